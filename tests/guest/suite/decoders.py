"""Wires back to pixels, from the DCS commands and docs/wire-format.md. This uses none of lcdd's code."""

import struct
from binascii import crc_hqx

import numpy as np

from tests.guest.suite import wires

SWRESET, SLPOUT, DISPON, CASET, RASET, RAMWR = 0x01, 0x11, 0x29, 0x2A, 0x2B, 0x2C


def rgb565(picture):
    red, green, blue = np.moveaxis(picture.astype(int), 2, 0)
    return red >> 3 << 11 | green >> 2 << 5 | blue >> 3


def rgb888(picture):
    return picture.astype(int) @ [1 << 16, 1 << 8, 1]


def spi_commands(events, dc, select=0):
    return _commands((transfer.level(dc), transfer.data) for transfer in wires.transfers(events, select))


def i8080_commands(events, pins):
    assert all(event.level(pins["rd"]) for event in wires.changes(events, pins["wr"]))
    strobes = [event for event in rising(events, pins["wr"]) if not event.level(pins["cs"])]
    return _commands((event.level(pins["dc"]), bytes([event.word(pins["data"])])) for event in strobes)


def rising(events, pin):
    return [event for event in wires.changes(events, pin) if event.level(pin)]


def _commands(parts):
    commands = []
    for is_data, data in parts:
        if is_data:
            commands[-1][1].extend(data)
        else:
            commands += [(code, bytearray()) for code in data]
    return commands


def controller_memory(commands, size):
    """Of RGB565 pixels, in the order in which they are addressed. What was never written is -1."""
    memory = np.full(size[::-1], -1)
    spans = {CASET: (0, size[0] - 1), RASET: (0, size[1] - 1)}
    for code, data in commands:
        if code in spans and len(data) == 4:
            spans[code] = struct.unpack(">HH", data)
        elif code == RAMWR:
            (left, right), (top, bottom) = spans[CASET], spans[RASET]
            pixels = np.frombuffer(data, ">u2")
            memory[top : bottom + 1, left : right + 1].flat[: len(pixels)] = pixels
    return memory


def strobed_frame(words, lanes, size):
    """The last RGB888 frame in words that have the lanes lowest, then POL2, STH and STV."""
    words, clocks = np.array(words), 24 // lanes
    words = words[np.flatnonzero(words >> lanes + 2 & 1)[-1] :]
    assert np.flatnonzero(words >> lanes + 1 & 1).tolist() == list(range(0, len(words), size[0] * clocks))
    plain = np.where(words >> lanes & 1, ~words, words).reshape(size[1], size[0], clocks)
    return sum(
        (plain[..., clock] >> lane & 1) << lane * clocks + clocks - 1 - clock
        for lane in range(lanes)
        for clock in range(clocks)
    )


def packet_frame(data, size):
    """RGB565 pixels from packets on one lane."""
    frame = np.full(size[::-1], -1)
    while data:
        sync, _, x, y, count, check = struct.unpack_from(">6H", data)
        assert (sync, check) == (0xEB90, crc_hqx(data[2:10], 0xFFFF))
        payload, data = data[12 : 12 + 2 * count], data[12 + 2 * count :]
        if count:
            assert data[:2] == crc_hqx(payload, 0xFFFF).to_bytes(2)
            frame[y, x : x + count], data = np.frombuffer(payload, ">u2"), data[2:]
    return frame
