"""`lcdd` on its real SPI path, with a model of the kernel that takes as long as the clocks would."""

from lcdd.buses.hardware import HardwareBus
from lcdd.cli import main
from tests.buses.spidev_model import attach

model = attach()
HardwareBus.status = lambda _: {
    "driver": "model",
    "clocking": model.clocking_seconds.value,
    "end": model.last_end.value,
}
main()
