import math

import pytest

from lcdd import RequestError, config
from lcdd.daemon.schedule import Schedule
from tests.links import link_yaml


def schedule(framing="strobes", **refresh):
    return Schedule(config.parse(link_yaml(framing=framing, more={"refresh": refresh})))


def run(plan, until, start=0.0):
    """The time and work of each turn, on a bus that takes no time."""
    turns, now = [], start
    while (now := max(plan.due(), now)) < until:
        turns.append((round(now, 6), plan.take(now)))
    return turns


def test_with_nothing_to_do_it_never_wakes():
    plan = schedule()
    assert plan.due() == math.inf
    plan.repaint(0)
    plan.repaint(0)
    assert len(run(plan, 1e9)) == 1


def test_a_fixed_rate_sends_whole_frames_changed_or_not():
    turns = run(schedule(rate="10Hz"), 0.35)
    assert [(at, work.whole) for at, work in turns] == [(0, True), (0.1, True), (0.2, True), (0.3, True)]


def test_the_cap_delays_a_frame_and_never_drops_the_last():
    plan = schedule(max_fps=4)
    plan.repaint(0)
    plan.take(0)
    plan.repaint(0.01)
    assert [at for at, work in run(plan, 9, 0.01) if work.frame] == [0.25]


def test_resend_comes_however_busy_the_partial_updates_are():
    plan, whole = schedule("packets", resend="1s"), []
    for tenth in range(25):
        plan.repaint(tenth / 10)
        whole += [tenth] * plan.take(tenth / 10).whole
    assert whole == [0, 10, 20]
    assert [(at, work.whole) for at, work in run(plan, 4.5, 2.5)] == [(3, True), (4, True)]


def test_sleep_and_wake():
    plan = schedule(sleep_after="5s", resend="2s")
    plan.repaint(0)
    assert [(at, work.sleep) for at, work in run(plan, 99)] == [(0, False), (2, False), (4, False), (5, True)]
    plan.repaint(99)
    assert plan.take(99).frame and not plan.asleep


def test_retries_back_off_to_a_limit():
    plan, now, waits = schedule(), 0, []
    for _ in range(8):
        plan.failed(now)
        waits.append(round(plan.due() - now, 3))
        now = plan.due()
        assert plan.take(now).frame
    assert waits == [0.05, 0.1, 0.2, 0.4, 0.8, 1.6, 2, 2]


def test_a_stream_keeps_to_its_rate_and_its_queue_is_bounded():
    plan, told = schedule({"type": "packets", "streams": [{"id": 1, "rate": "10kB/s"}]}), []
    plan.streams[1].add(data := bytes(range(250)) * 80, told.append)
    with pytest.raises(RequestError, match="limit is 20,000"):
        plan.streams[1].add(b"x", None)
    turns = run(plan, 9)
    assert b"".join(work.streams[1] for _, work in turns) == data
    assert max(len(work.streams[1]) for _, work in turns) == 2500 and turns[-1][0] == pytest.approx(1.75, abs=0.02)
    assert [work.waiters for _, work in turns if work.waiters] == [turns[-1][1].waiters] == [[told.append]]


def test_a_reload_keeps_what_is_queued_on_the_streams_that_remain():
    plan, kept, gone = schedule({"type": "packets", "streams": [{"id": i, "rate": "1kB/s"} for i in (1, 2)]}), [], []
    plan.streams[1].add(b"kept", kept.append)
    plan.streams[2].add(b"gone", gone.append)
    new = config.parse(link_yaml(framing={"type": "packets", "streams": [{"id": 1, "rate": "1MB/s"}]}))
    assert plan.configure(new) == [gone.append] and plan.streams[1].limit == 2_000_000
    work = plan.take(0)
    assert (work.streams, work.waiters) == ({1: b"kept"}, [kept.append])
