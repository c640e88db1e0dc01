"""The commands that every supported controller shares.

Ref: ILI9341 datasheet, section 8; ST7789VW datasheet, section 9.
"""

from typing import NamedTuple

NOP = 0x00
SWRESET = 0x01
SLPIN = 0x10
SLPOUT = 0x11
INVOFF = 0x20
INVON = 0x21
DISPOFF = 0x28
DISPON = 0x29
CASET = 0x2A
RASET = 0x2B
RAMWR = 0x2C
TEON = 0x35
MADCTL = 0x36
COLMOD = 0x3A
RAMWRC = 0x3C

# MADCTL's bits. MV exchanges the two addresses. Then MX counts the memory's columns from the right,
# and MY its rows from the bottom.
MY = 0x80
MX = 0x40
MV = 0x20
BGR = 0x08

COLMODS = {"rgb444": 0x53, "rgb565": 0x55, "rgb666": 0x66}


class Command(NamedTuple):
    code: int
    parameters: bytes = b""


def format_of(colmod: int) -> str | None:
    """The high half of COLMOD is for the RGB video port, and drivers set it every which way."""
    return next((name for name, value in COLMODS.items() if value & 7 == colmod & 7), None)
