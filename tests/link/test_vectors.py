"""The test vectors of docs/wire-format.md, both ways."""

import re

import numpy as np
import pytest
import yaml

from lcdd.buses.traffic import Burst
from tests.daemons import ROOT
from tests.links import decode, link

PICTURE = np.frombuffer(bytes.fromhex("C86432 C96530 FFFFFF 000080"), np.uint8).reshape(2, 2, 3)
PAGE = (ROOT / "docs/wire-format.md").read_text()
VECTORS = re.findall(r"^\| (rgb\d+) \| (gpio|spi) \| `(.*)` \| `(.*)` \|$", PAGE, re.MULTILINE)


def test_the_page_has_them():
    assert len(VECTORS) >= 8


@pytest.mark.parametrize(("form", "bus", "pipeline", "words"), VECTORS)
def test_vector(form, bus, pipeline, words):
    panel = link((2, 2), form, bus=bus, **yaml.safe_load(f"{{{pipeline}}}"))
    words = [int(word, 16) for word in words.split()]
    steps = panel.encoder().encode(PICTURE).steps
    assert [word for step in steps if isinstance(step, Burst) for word in step.words] == words
    (frame,), faults = decode(panel.decoder(), [Burst(np.array(words, np.uint8 if bus == "spi" else np.uint32))])
    assert not faults and np.array_equal(frame.pixels, panel.pack(PICTURE))
