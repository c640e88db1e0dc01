"""Short, seeded runs of the two fuzzers."""

import random
from collections import Counter

import pytest

from lcdd.daemon.canvas import Canvas
from lcdd.panels.stock.mounting import Mounting
from tests.fuzz import configs, connections


def outcomes(attempt, cases):
    return Counter(outcome for seed in range(cases) for outcome in attempt(random.Random(seed)))


def test_a_mutated_config_is_refused_or_carries_pictures():
    seen = outcomes(configs.attempt, 400)
    assert min(seen["refused"], seen["Link"], seen["StockPanel"]) > 40


def test_mutated_requests_are_refused_or_obeyed():
    with connections.attempts() as attempt:
        seen = outcomes(attempt, 1000)
    assert seen.keys() >= {"Frame", "Stream", "Backlight", "Reinit", "bad_request", "bad_size", "too_large"}


def test_a_wrong_picture_is_found(monkeypatch):
    to_wire = Mounting.to_wire
    monkeypatch.setattr(Mounting, "to_wire", lambda mounting, picture: to_wire(mounting, picture[::-1]))
    with pytest.raises(AssertionError, match="another picture"):
        outcomes(configs.attempt, 400)


def test_a_misplaced_rectangle_is_found(monkeypatch):
    paint = Canvas.paint
    monkeypatch.setattr(Canvas, "paint", lambda canvas, picture, x, y: paint(canvas, picture, x // 2, y))
    with connections.attempts() as attempt, pytest.raises(AssertionError, match="the canvas"):
        outcomes(attempt, 1000)
