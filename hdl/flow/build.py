"""From a design's files to a bitstream, or for a CPLD to a count of registers."""

from pathlib import Path

from hdl.flow import icebreaker, tools
from hdl.flow.core import CLOCK_HZ
from hdl.flow.design import HDL, RTL
from hdl.flow.tools import BuildError, Report

BITSTREAM = "icebreaker.bin"
CPLD_TOP = HDL / "cpld" / "cpld.v"
CPLD_REGISTERS = 72

SYNTHESIZE = "synth_ice40"

_SEEDS = range(1, 5)


def bitstream(directory: Path) -> Report:
    """There is a bitstream afterwards only if it meets its timing."""
    (directory / BITSTREAM).unlink(missing_ok=True)
    tools.yosys(directory, [*RTL, icebreaker.TOP], f"{SYNTHESIZE} -top icebreaker -json icebreaker.json")
    for seed in _SEEDS:
        report = tools.nextpnr(
            directory,
            "icebreaker.json",
            *("--pcf", icebreaker.PINS, "--asc", "icebreaker.asc", "--seed", str(seed)),
            *("--freq", f"{CLOCK_HZ / 1e6:g}", "--timing-allow-fail"),
        )
        if (slowest := min(report.top_hertz.values())) >= CLOCK_HZ:
            tools.run(directory, "icepack", "icebreaker.asc", BITSTREAM)
            return report
    raise BuildError(
        f"the design reaches only {slowest / 1e6:.1f} MHz of {CLOCK_HZ / 1e6:g}, after {len(_SEEDS)} "
        f"placements. The slowest path is in {directory / 'nextpnr-ice40.log'}."
    )


def cpld_registers(directory: Path) -> int:
    tools.yosys(directory, [*RTL, CPLD_TOP], "synth -flatten -top cpld", "write_json cpld.json")
    cells = tools.modules(directory / "cpld.json")["cpld"]["cells"].values()
    registers = sum("Q" in cell["connections"] for cell in cells)
    if registers > CPLD_REGISTERS:
        raise BuildError(f"the design needs {registers} registers, and the CPLD has {CPLD_REGISTERS}.")
    return registers
