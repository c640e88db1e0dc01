import fcntl
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def screeninfo(tmp_path_factory):
    program = tmp_path_factory.mktemp("fb") / "screeninfo"
    subprocess.run(["cc", Path(__file__).with_name("fb_screeninfo.c"), "-o", program], check=True)
    return program


@pytest.fixture
def set_mode(screeninfo, monkeypatch):
    """Has any file answer the two framebuffer ioctls, as a device in this mode would."""

    def set_mode(size, bits, stride, colours, pan=(0, 0), visual=2):
        numbers = *size, *pan, bits, stride, visual, *colours
        both = subprocess.check_output([screeninfo, *map(str, numbers)])
        answers = {0x4600: both[:160], 0x4602: both[160:]}

        def ioctl(fd, request, room):
            assert len(room) >= len(answers[request])
            return answers[request].ljust(len(room), b"\0")

        monkeypatch.setattr(fcntl, "ioctl", ioctl)

    return set_mode
