"""The refresh loop, on a virtual bus that the test can hold up or break."""

import queue
import threading
import time
import zlib

import numpy as np
import pytest

from lcdd import config
from lcdd.buses.virtual import VirtualBus
from lcdd.daemon.display import Display, StandIn
from lcdd.daemon.pulse import Pulse
from lcdd.daemon.refresh import Refresher
from lcdd.errors import HardwareError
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

        def gated(bus, steps, read_back=False):
            self.entered.set()
            assert self.open.wait(60)
            if self.failures:
                self.failures -= 1
                raise HardwareError("the wire fell off")
            self.events += ["step"] * (self.events[-1:] != ["step"])
            return play(bus, steps, read_back)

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


def test_stopping_ends_though_clients_go_on_painting(rig, monkeypatch):
    refresher = rig.start()
    encode, seeds = Display.encode, iter(range(1, 1000))

    def outrun(*arguments):
        if seed := next(seeds, None):
            refresher.paint(noise(seed=seed))
        return encode(*arguments)

    monkeypatch.setattr(Display, "encode", outrun)
    rig.open.clear()
    refresher.paint(noise())
    stopper = threading.Thread(target=refresher.stop)
    stopper.start()
    eventually(lambda: refresher._stopping)
    rig.open.set()
    stopper.join(60)
    assert not stopper.is_alive() and rig.encoded <= 3


def test_a_reinit_does_not_undo_a_reload(rig):
    refresher, told = rig.start(), queue.Queue()
    with refresher.editing():
        refresher.restart(told.put, config.parse(link_yaml(size=(8, 4))))
        refresher.restart(told.put)
    assert [told.get(timeout=60) for _ in range(2)] == [None, None]
    assert refresher.canvas.size == refresher.display.panel.size == (8, 4)


def test_work_for_a_failed_bus_is_given_back_before_more_is_taken(rig, monkeypatch):
    refresher = rig.start(framing={"type": "packets", "streams": [{"id": 1, "rate": "1MB/s"}]})
    editing = Refresher.editing

    def late(self):
        time.sleep(0.2 * self.display.closed)  # Longer than the first back-off.
        return editing(self)

    monkeypatch.setattr(Refresher, "editing", late)
    rig.open.clear()
    rig.paint(noise(seed=1))
    rig.entered.wait(60)
    with refresher.editing():
        refresher.schedule.streams[1].add(b"first", None)
        second = rig.paint(noise(seed=2))
    eventually(lambda: rig.encoded == 2)
    with refresher.editing():
        refresher.schedule.streams[1].add(b"second", None)
    rig.failures = 1
    rig.open.set()
    assert second.get(timeout=10) is None
    eventually(lambda: refresher.display.far_end.status()["streams"].get("1", {}).get("bytes") == 11)
    assert refresher.display.far_end.status()["streams"]["1"]["crc32"] == zlib.crc32(b"firstsecond")
