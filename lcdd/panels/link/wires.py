"""Which wires a link needs, and whether the config's bus has them."""

from lcdd.buses.wiring import Parallel, Serial, Wiring
from lcdd.config import Config
from lcdd.config.bus import DEFAULT_TRANSFER, GpioBus
from lcdd.config.link import Packets, Remap

MAX_LANES = 24


def lane_count(config: Config) -> int:
    lanes, data, error = config.pipeline.lanes, config.bus.pins.data, config.origin.error
    if not isinstance(config.bus, GpioBus):
        if lanes is None and not isinstance(config.pipeline.framing, Packets):
            raise error("pipeline.lanes", "missing. Say how many lanes the far end's shift register drives.")
        return lanes or 1
    if not 0 < len(data) <= MAX_LANES:
        raise error("bus.pins.data", f"list 1 to {MAX_LANES} pins, D0 first. There are {len(data)}.")
    if lanes not in (None, len(data)):
        raise error("bus.pins.data", f"{len(data)} pins are listed, but pipeline.lanes is {lanes}. Make them agree.")
    return len(data)


def wire(config: Config, lanes: int, transfer_seconds: float) -> tuple[Parallel, Wiring]:
    """The lanes, and the bus that leaves the Pi. On GPIO they are the same."""
    bus, pins = config.bus, config.bus.pins
    pol2 = "POL2" if config.pipeline.invert else None
    reset, on_gpio = pins.reset is not None, isinstance(bus, GpioBus)
    extras: tuple[str | None, ...] = (pol2,) if pol2 else ()
    if not isinstance(config.pipeline.framing, Packets):
        sth, stv = (not on_gpio or pin is not None for pin in (pins.sth, pins.stv))
        extras = pol2, "STH" if sth else None, "STV" if stv else None

    if isinstance(bus, GpioBus):
        _check_gpio(config)
        both, ack = bus.edges == "both", pins.ack is not None
        wires = Parallel(lanes=lanes, extras=extras, speed=bus.speed, both_edges=both, ack=ack, reset=reset)
        return wires, wires
    for key, _, _ in pins.wired():
        if key != "reset":
            raise config.origin.error(f"bus.pins.{key}", "over SPI, a link's signals travel in its bytes. Remove this.")
    wires = Parallel(lanes=lanes, extras=extras, speed=bus.speed)
    return wires, Serial(
        speed=bus.speed,
        mode=bus.mode or 0,
        max_transfer=bus.max_transfer or DEFAULT_TRANSFER,
        transfer_seconds=transfer_seconds,
        reset=reset,
        far_side=wires,
    )


def _check_gpio(config: Config) -> None:
    pins, pipeline, error = config.bus.pins, config.pipeline, config.origin.error
    for key in ("dc", "wr", "rd", "cs", "te"):
        if getattr(pins, key) is not None:
            raise error(f"bus.pins.{key}", "this is a stock panel's pin, and a source driver has none. Remove it.")
    if pins.clk is None:
        raise error("bus.pins.clk", "missing. A link needs a clock pin.")
    if pipeline.invert and pins.pol2 is None:
        raise error("bus.pins.pol2", "missing. The far end needs POL2 to undo pipeline.invert.")
    if isinstance(pipeline.code, Remap) and not isinstance(pipeline.framing, Packets):
        for key in ("sth", "stv"):
            if getattr(pins, key) is None:
                raise error(f"bus.pins.{key}", "missing. The far end needs both strobes to tell tables from pixels.")
