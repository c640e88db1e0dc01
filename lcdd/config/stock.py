"""Settings for a stock TFT module."""

from typing import Literal

from lcdd.config.reader import Section


class StockModule(Section, frozen=True):
    model: str
    rotation: Literal[0, 90, 180, 270] = 0
