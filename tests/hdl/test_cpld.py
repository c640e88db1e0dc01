import numpy as np
import pytest

from hdl.flow import build, core
from hdl.flow.design import RTL
from tests.hdl.rig import Sender, link_config, needs, pictures, simulate

pytestmark = needs("iverilog")


@pytest.mark.parametrize(
    ("pipeline", "format"), [("lanes: 12, invert: {}", "rgb888"), ("lanes: 6", "rgb666"), ("lanes: 16", "rgb565")]
)
def test_pictures_are_exact_after_a_start_in_mid_frame(tmp_path, pipeline, format):
    sender = Sender(link_config(pipeline, format=format, more="loopback: {source: none}")).send(*pictures())
    actions = [("play", sender.changes()[51:], False)]
    outputs = simulate(tmp_path, core.cpld_driver(sender.link), actions, "cpld_bench", [*RTL, build.CPLD_TOP])
    np.testing.assert_array_equal([frame.picture for frame in outputs.frames()], sender.shown[1:])
    assert len(outputs.rows("pixel")) == 2 * sender.shown[0].size
