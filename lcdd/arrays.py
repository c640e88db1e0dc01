"""Names for the arrays that pass between packages."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Picture: TypeAlias = NDArray[np.uint8]
"""Height x width x 3: red, green, blue."""

Pixels: TypeAlias = NDArray[np.uint32]
"""Height x width: one word a pixel, in a panel's pixel format, red highest."""

Words: TypeAlias = NDArray[np.uint32]
"""One word a clock. Bit n is the level of lane n."""

Bytes: TypeAlias = NDArray[np.uint8]


class Box(NamedTuple):
    x: int
    y: int
    width: int
    height: int

    @property
    def area(self) -> tuple[slice, slice]:
        """The index that cuts this box out of a picture."""
        return slice(self.y, self.y + self.height), slice(self.x, self.x + self.width)
