"""A user who reads the card and does as they are told must end with a right picture."""

import numpy as np
import pytest

from lcdd.panels.stock import card
from tests.stock.rig import panel, seen

EDGES = {"top": 0, "right": 1, "bottom": 2, "left": 3}


def teeth(picture, edge):
    yellow = (np.rot90(picture, EDGES[edge])[: 2 * card.TEETH] == (255, 255, 0)).all(axis=2).any(axis=0)
    middle = yellow[2 * card.TEETH : -2 * card.TEETH]
    return np.count_nonzero(middle[1:] & ~middle[:-1])


def cure(module, symptom):
    return next(cure.setting for cure in card.cures(module) if symptom in cure.symptom)


@pytest.mark.parametrize("turn", ["", "mirror_x: true", "mirror_y: true, software_rotation: true"])
@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize("really", ["x_offset: 51", "x_offset: 55", "y_offset: 38", "y_offset: 41"])
def test_the_missing_teeth_give_the_offset(really, rotation, turn):
    sender = panel(f"st7789-135x240, rotation: {rotation}, {turn}")
    glass = panel(f"st7789-135x240, {really}, rotation: {rotation}, {turn}")
    shown = glass.unpack(seen(sender, card.draw(sender.size), glass))
    (edge,) = [edge for edge in EDGES if teeth(shown, edge) < card.TEETH]
    key, now, sign, _ = cure(sender, edge).split()
    assert f"{key} {int(now) + int(sign + str(card.TEETH - teeth(shown, edge)))}" == really


@pytest.mark.parametrize("model", ["st7789-135x240", "st7735-128x128, rotation: 90"])
@pytest.mark.parametrize("symptom", ["mirrored", "background is white", "R is blue"])
def test_each_cure_undoes_its_symptom(model, symptom):
    sender = panel(model)
    glass, picture = panel(f"{model}, {cure(sender, symptom)}"), card.draw(sender.size)
    wrong = {"mirrored": picture[:, ::-1], "background is white": ~picture, "R is blue": picture[..., ::-1]}
    assert np.array_equal(seen(sender, picture, glass), glass.pack(wrong[symptom]))
    assert (wrong[symptom] != picture).any(axis=2).mean() > 0.05


def test_no_cure_moves_the_glass_out_of_the_memory():
    def shifts(model):
        return [cure.setting for cure in card.cures(panel(model)) if "teeth" in cure.symptom]

    assert shifts("ili9341-240x320") == []
    assert shifts("st7789-240x240") == ["y_offset: 0 + N"]
    assert shifts("custom, width: 9, height: 9") == ["x_offset: 0 + N", "y_offset: 0 + N"]


def test_a_round_panel_shows_all_but_the_border():
    picture = card.draw((240, 240))
    outside = np.hypot(*np.indices((240, 240)) - 119.5) > 120.5
    assert not picture[1:-1, 1:-1][outside[1:-1, 1:-1]].any()
    picture[outside] = 0
    assert [teeth(picture, edge) for edge in EDGES] == [card.TEETH] * 4


@pytest.mark.parametrize("size", [(1, 1), (2, 40), (13, 9), (40, 3), (16, 16), (80, 160), (1920, 1080)])
def test_any_size_can_be_drawn(size):
    assert card.draw(size).shape == (size[1], size[0], 3)
