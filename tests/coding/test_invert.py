import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lcdd.coding.invert import TIES, Inverter, restore
from tests import reference

TWELVE = "101000100100 110100111010 110111010110 010110011001"
SIX = "110100 100111 000010 110100 101001"


def inverted(words, lanes, tie="hold"):
    words = np.array(words, np.uint32)
    Inverter(lanes, tie).apply(words)
    return words


@pytest.mark.parametrize(
    ("words", "tie", "expected"),
    [
        (TWELVE, "invert", "0:101000100100 1:001011000101 1:001000101001 1:101001100110"),
        (TWELVE, "hold", "0:101000100100 1:001011000101 1:001000101001 1:101001100110"),
        (TWELVE, "plain", "0:101000100100 1:001011000101 1:001000101001 0:010110011001"),
        (SIX, "invert", "1:001011 1:011000 1:111101 0:110100 1:010110"),
        (SIX, "hold", "0:110100 0:100111 0:000010 1:001011 0:101001"),
        (SIX, "plain", "0:110100 0:100111 0:000010 1:001011 0:101001"),
    ],
)
def test_worked_values(words, tie, expected):
    lanes = words.index(" ")
    sent = inverted([int(word, 2) for word in words.split()], lanes, tie)
    assert [f"{word:0{lanes + 1}b}" for word in sent] == expected.replace(":", "").split()


@pytest.mark.parametrize(("lanes", "mean"), [(6, 2.406), (12, 5.034), (24, 10.485)])
def test_mean_transitions_of_random_words(lanes, mean):
    sent = inverted(np.random.default_rng(1).integers(0, 1 << lanes, 500_000), lanes)
    assert np.unpackbits((sent[1:] ^ sent[:-1]).view(np.uint8)).sum() / len(sent) == pytest.approx(mean, abs=0.006)


@given(st.integers(1, 24), st.sampled_from(TIES), st.integers(0, 5000), st.integers(0, 5000), st.integers(0, 99))
def test_matches_the_reference_in_any_pieces_and_switches_at_most_half(lanes, tie, length, split, seed):
    words = np.random.default_rng(seed).integers(0, 1 << lanes, length, np.uint32)
    sent, inverter = words.copy(), Inverter(lanes, tie)
    inverter.apply(sent[:split])
    inverter.apply(sent[split:])
    assert sent.tolist() == reference.invert(words.tolist(), lanes, tie)
    assert np.array_equal(restore(sent, lanes), words)
    wires = [0, *(sent & (1 << lanes) - 1).tolist()]
    assert all(2 * (wires[i] ^ wires[i + 1]).bit_count() <= lanes for i in range(length))


def test_strobes_pass_through():
    assert inverted([0b11_0_1111, 0b00_0_1111], 4).tolist() == [0b11_1_0000, 0b00_1_0000]
