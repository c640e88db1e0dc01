"""`lcdd`, with a virtual bus that takes as long as a real one, and counts only that time as busy."""

import mmap
import time
from contextlib import ExitStack

import numpy as np

from lcdd.buses.gpio import GpioSender
from lcdd.buses.ports import Kind, Port
from lcdd.buses.traffic import Burst
from lcdd.buses.wiring import Parallel, Serial
from lcdd.cli import main
from lcdd.daemon import display


class PacedBus(display.VirtualBus):
    busy = last_end = 0.0

    def __init__(self, far_end, faults):
        super().__init__(far_end, faults)
        self._wiring = far_end._panel.wiring
        self._sender = GpioSender(
            Port(Kind.RP1, {"D0": 0, "CLK": 1}, ExitStack(), mmap.mmap(-1, 0x30000)), Parallel(speed=1e6, lanes=1)
        )
        self._words = np.zeros(1 << 20, np.uint32)

    def play(self, step, read_back=False):
        """The register loop, on plain memory at 1 MHz, is a timer that is exact and releases the GIL."""
        if isinstance(step, Burst):
            bits = len(step.words) * (8 if isinstance(self._wiring, Serial) else 1)
            microseconds = round(1e6 * bits / self._wiring.speed_of(step))
            self._sender.send(Burst(self._words[:microseconds]), False, lambda: None)
            self.busy, self.last_end = self.busy + microseconds / 1e6, time.monotonic()
        return step

    def status(self):
        return {"driver": "paced", "clocking_seconds": self.busy, "last_end": self.last_end}


if __name__ == "__main__":
    display.VirtualBus = PacedBus
    main()
