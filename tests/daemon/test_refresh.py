"""The refresh loop, on a virtual bus that the test can hold up or break."""

import queue
import threading

import numpy as np
import pytest

from lcdd import HardwareError, config
from lcdd.buses.traffic import Burst
from lcdd.buses.virtual import VirtualBus
from lcdd.daemon.display import Display, StandIn
from lcdd.daemon.pulse import Pulse
from lcdd.daemon.refresh import Refresher
from tests.daemons import eventually
from tests.links import link_yaml, noise

STOCK = "panel: {model: st7735-80x160}\nbus: {type: spi, pins: {dc: 25}}\nbacklight: {pin: 18, brightness: 70}\n"


class Rig:
    def __init__(self, monkeypatch):
        self.open, self.entered = threading.Event(), threading.Event()
        self.open.set()
        self.failures, self.encoded, self.events, self.crashes = 0, 0, [], []
        self.pulse = Pulse(lambda: self.crashes.append(True))
        play, encode = VirtualBus.play, Display.encode

        def gated(bus, step, read_back=False):
            self.entered.set()
            assert self.open.wait(60)
            if self.failures and isinstance(step, Burst):
                self.failures -= 1
                raise HardwareError("the wire fell off")
            self.events += ["step"] * (self.events[-1:] != ["step"])
            return play(bus, step, read_back)

        def counted(*arguments):
            job = encode(*arguments)
            self.encoded += 1
            return job

        monkeypatch.setattr(VirtualBus, "play", gated)
        monkeypatch.setattr(VirtualBus, "light", lambda _, percent: self.events.append(percent))
        monkeypatch.setattr(Display, "encode", counted)

    def start(self, text=None, **options):
        self.refresher = Refresher(config.parse(text or link_yaml(**options)), StandIn(virtual=True), self.pulse)
        return self.refresher

    def paint(self, picture):
        told = queue.Queue()
        self.refresher.paint(picture, waiter=told.put)
        return told

    def shown(self):
        return self.refresher.display.far_end.picture()


@pytest.fixture
def rig(monkeypatch):
    rig = Rig(monkeypatch)
    yield rig
    rig.open.set()
    rig.refresher.stop()
    assert not rig.crashes


def test_the_next_frame_is_encoded_during_this_one_and_then_the_newest_wins(rig):
    refresher = rig.start()
    rig.open.clear()
    first = rig.paint(noise(seed=0))
    rig.entered.wait(60)
    rig.paint(noise(seed=1))
    eventually(lambda: rig.encoded == 2)
    rest = [rig.paint(noise(seed=seed)) for seed in range(2, 30)]
    assert first.empty() and rig.encoded == 2
    rig.open.set()
    assert [told.get(timeout=60) for told in [first, *rest]] == [None] * 29
    assert (refresher.canvas.frames, refresher.shown) == (30, 3)
    assert np.array_equal(rig.shown(), noise(seed=29))


def test_a_failure_is_told_then_retried_and_the_repaint_is_whole(rig, caplog):
    refresher = rig.start(framing="packets", more={"loopback": {"source": "model"}})
    picture = noise()
    assert rig.paint(picture.copy()).get(timeout=60) is None
    picture[0, 0] ^= 1
    rig.failures = 3
    assert rig.paint(picture.copy()).get(timeout=60) == "the wire fell off"
    eventually(lambda: refresher.bus_errors.count == 3 and not refresher.failing)
    assert np.array_equal(rig.shown(), picture) and refresher.mismatches.count == 0
    assert caplog.text.count("the wire fell off") == 1


def test_a_frame_encoded_for_a_bus_that_then_fails_is_encoded_again(rig):
    rig.start(framing="packets")
    rig.open.clear()
    first = rig.paint(noise(seed=1))
    rig.entered.wait(60)
    second = rig.paint(noise(seed=2))
    eventually(lambda: rig.encoded == 2)
    rig.failures = 1
    rig.open.set()
    assert (first.get(timeout=60), second.get(timeout=60)) == ("the wire fell off", None)
    assert np.array_equal(rig.shown(), noise(seed=2))


def test_a_hung_bus_shows_in_the_pulse_and_an_idle_one_does_not(rig):
    rig.start()
    rig.open.clear()
    told = rig.paint(noise())
    eventually(lambda: rig.pulse.stalled_for() > 0.2)
    rig.open.set()
    told.get(timeout=60)
    eventually(lambda: rig.pulse.stalled_for() == 0)


def test_stopping_sends_what_was_painted_whatever_the_cap(rig):
    refresher = rig.start(more={"refresh": {"max_fps": 0.01}})
    rig.paint(noise(seed=1)).get(timeout=60)
    told = rig.paint(noise(seed=2))
    refresher.stop()
    assert told.get_nowait() is None and np.array_equal(rig.shown(), noise(seed=2))


def test_the_backlight_is_on_only_while_there_is_a_picture(rig):
    refresher = rig.start(STOCK + "refresh: {sleep_after: 300ms}\nloopback: {source: model}")
    eventually(lambda: rig.events == ["step", 70, 0, "step"])
    assert rig.paint(np.full((160, 80, 3), 255, np.uint8)).get(timeout=60) is None
    assert rig.events[:5] == ["step", 70, 0, "step", 70] and refresher.mismatches.count == 0
