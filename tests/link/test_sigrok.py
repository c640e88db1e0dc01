"""sigrok's own decoders, run on lcdd's VCD, give the words that lcdd meant to send."""

import shutil
import subprocess

import pytest
from PIL import Image

from tests import reference
from tests.daemons import lcdd
from tests.links import link_yaml, noise

pytestmark = pytest.mark.skipif(not shutil.which("sigrok-cli"), reason="needs sigrok-cli")

PICTURE = noise((9, 4))


def meant(lanes):
    """With POL2, STH and STV, from the reference alone."""
    pixels = [reference.pack(colours, (8, 8, 8)) for colours in PICTURE.reshape(-1, 3).tolist()]
    words = reference.invert(reference.serialize(pixels, 24, lanes), lanes, "hold")
    return [word | (i % (9 * 24 // lanes) == 0) << lanes + 1 | (i == 0) << lanes + 2 for i, word in enumerate(words)]


def encode(folder, **options):
    Image.fromarray(PICTURE).save(folder / "in.png")
    (folder / "link.yaml").write_text(link_yaml((9, 4), invert=True, **options))
    assert lcdd("encode", folder / "in.png", "-c", folder / "link.yaml", "-o", folder / "out.vcd").returncode == 0
    return folder / "out.vcd"


def sigrok(vcd, decoder, annotation):
    # The parallel decoder aborts as it exits, so its status says nothing.
    done = subprocess.run(["sigrok-cli", "-i", vcd, "-P", decoder, "-A", annotation], capture_output=True, text=True)
    return [int(line.split()[-1], 16) for line in done.stdout.splitlines()]


def parallel(vcd, names, edge="rising"):
    lines = ":".join(f"d{i}={name}" for i, name in enumerate(names))
    return sigrok(vcd, f"parallel:clk=CLK:{lines}:clock_edge={edge}", "parallel=items")


def test_parallel(tmp_path):
    vcd = encode(tmp_path, lanes=12)
    names = [*(f"D{lane}" for lane in range(12)), "POL2", "STH", "STV"]
    low, high = parallel(vcd, names[:8]), parallel(vcd, names[8:])
    # It takes eight lines at a time, and drops the last word.
    assert [a | b << 8 for a, b in zip(low, high, strict=True)] == meant(12)[:-1]


def test_parallel_on_both_edges(tmp_path):
    vcd = encode(tmp_path, lanes=4, bus_options={"edges": "both"})
    names = ["D0", "D1", "D2", "D3", "POL2", "STH", "STV"]
    assert parallel(vcd, names, "rising") == meant(4)[0::2][:-1]
    assert parallel(vcd, names, "falling") == meant(4)[1::2][:-1]


@pytest.mark.parametrize("mode", range(4))
def test_spi(tmp_path, mode):
    vcd = encode(tmp_path, lanes=12, bus="spi", bus_options={"mode": mode, "max_transfer": 65})
    decoder = f"spi:clk=SCLK:mosi=MOSI:cs=CS:cpol={mode >> 1}:cpha={mode & 1}:wordsize=16"
    assert sigrok(vcd, decoder, "spi=mosi-data") == meant(12)
