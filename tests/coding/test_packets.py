import numpy as np
import pytest

from lcdd.coding import packets
from lcdd.coding.packets import Junk, Lead, Packet, Scanner
from tests import reference


def scan(words, lanes, piece=10**6):
    scanner = Scanner(lanes, lambda lead: lead.size)
    words = np.array(words, np.uint32)
    return [found for at in range(0, len(words), piece) for found in scanner.feed(words[at : at + piece])]


def test_crc16_has_the_published_check_value():
    assert packets.crc16(np.array([list(b"123456789")], np.uint32), 8).tolist() == [0x29B1]


@pytest.mark.parametrize("lanes", range(1, 25))
def test_matches_the_reference_and_is_found_in_any_pieces(lanes):
    payload = np.random.default_rng(lanes).integers(0, 1 << lanes, (1, 11), np.uint32)
    lead = Lead(packets.header(21, 1, packets.FIRST), 300, 4095, 11)
    words = packets.build([lead], payload, lanes)[0].tolist()
    assert words == reference.packet(lanes, payload[0].tolist(), stream=21, frame=1, flags=1, x=300, y=4095, count=11)
    for piece in (1, 5, 1000):
        found = scan([0, 0, *words, 0, *words], lanes, piece)
        assert [(p.lead, p.payload.tolist(), p.intact) for p in found] == [(lead, payload[0].tolist(), True)] * 2
        assert [p.start for p in found] == [2, 3 + len(words)]


def test_every_single_bit_error_is_noticed_and_spares_the_next_packet():
    words = reference.packet(4, [1, 2, 3, 4, 5], count=5)
    for bit in range(4 * len(words)):
        damaged = list(words)
        damaged[bit // 4] ^= 1 << bit % 4
        first, second = scan(damaged + words, 4)
        assert isinstance(first, Junk) or not first.intact
        assert isinstance(second, Packet) and second.intact


def test_a_header_whose_own_crc_fails_is_refused():
    lead = Lead(packets.header(3) ^ 0x100, 0, 0, 0)
    assert [type(found) for found in scan(packets.build([lead], None, 8)[0], 8)] == [Junk]
