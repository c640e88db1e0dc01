"""Decides what the bus does next, and when. It has no threads and reads no clock."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from lcdd.config import Config
from lcdd.config.link import Packets
from lcdd.config.stock import StockModule
from lcdd.errors import RequestError

Waiter = Callable[[str | None], None]
"""Called once the work is done, with None or with what went wrong."""

STREAM_INTERVAL = 0.02
_STREAM_BURST = 0.25
"""Seconds of a stream that may go between two frames."""
_FIRST_RETRY, _LONGEST_RETRY = 0.05, 2.0


@dataclass
class Work:
    frame: bool = False
    whole: bool = False
    sleep: bool = False
    streams: dict[int, bytes] = field(default_factory=dict)
    waiters: list[Waiter] = field(default_factory=list)


class Backlog:
    """Another stream's bytes, let out no faster than its rate so that it cannot starve the picture."""

    def __init__(self, rate: float) -> None:
        self.rate = rate
        self.data = bytearray()
        self.sent = 0
        self._waiters: list[tuple[int, Waiter]] = []
        self._paid_until = -math.inf

    @property
    def limit(self) -> int:
        return max(int(2 * self.rate), 4096)

    def add(self, data: bytes, waiter: Waiter | None) -> None:
        if len(self.data) + len(data) > self.limit:
            raise RequestError("stream_full", f"{len(self.data):,} bytes are queued, and the limit is {self.limit:,}.")
        self.data += data
        if waiter:
            self._waiters.append((self.sent + len(self.data), waiter))

    def due(self) -> float:
        return self._paid_until + STREAM_INTERVAL if self.data else math.inf

    def take(self, now: float) -> tuple[bytes, list[Waiter]]:
        self._paid_until = max(self._paid_until, now - _STREAM_BURST)
        data = bytes(self.data[: max(int((now - self._paid_until) * self.rate), 1)])
        del self.data[: len(data)]
        self.sent += len(data)
        self._paid_until += len(data) / self.rate
        done = [waiter for mark, waiter in self._waiters if mark <= self.sent]
        del self._waiters[: len(done)]
        return data, done

    def abandon(self) -> list[Waiter]:
        waiters, self._waiters = [waiter for _, waiter in self._waiters], []
        return waiters


class Schedule:
    def __init__(self, config: Config) -> None:
        self.streams: dict[int, Backlog] = {}
        self.asleep = False
        self.dirty = False
        self._whole = False
        self._started = False
        self._frame_waiters: list[Waiter] = []
        self._other_waiters: list[Waiter] = []
        self._frame_at = self._whole_at = self._changed_at = self._tick = self._retry_at = -math.inf
        self._retry_delay = _FIRST_RETRY
        self.configure(config)

    def configure(self, config: Config) -> list[Waiter]:
        """Returns those who waited on a stream that has gone."""
        self._refresh = config.refresh
        self._continuous = config.pipeline.planes is not None
        # A link stays silent until it has a picture. A stock panel shows noise until it is painted.
        self.dirty |= self._started or isinstance(config.panel, StockModule)
        old, framing = self.streams, config.pipeline.framing
        rates = {stream.id: stream.rate for stream in framing.streams} if isinstance(framing, Packets) else {}
        self.streams = {key: old.get(key) or Backlog(rate) for key, rate in rates.items()}
        for key, backlog in self.streams.items():
            backlog.rate = rates[key]
        return [waiter for key in old.keys() - rates for waiter in old[key].abandon()]

    def repaint(self, now: float, waiter: Waiter | None = None) -> None:
        self.dirty, self._changed_at = True, now
        if waiter:
            self._frame_waiters.append(waiter)

    def distrust(self) -> None:
        """Make the next frame whole."""
        self._whole = True

    def attend(self, waiter: Waiter) -> None:
        """Get a turn on the bus, with or without a frame."""
        self._other_waiters.append(waiter)

    def failed(self, now: float) -> None:
        self._retry_at = now + self._retry_delay
        self._retry_delay = min(2 * self._retry_delay, _LONGEST_RETRY)
        self.dirty = True

    def succeeded(self) -> None:
        self._retry_delay = _FIRST_RETRY

    def give_back(self, work: Work) -> None:
        """This work was encoded for a bus that has since failed, and none of it was sent."""
        self._frame_waiters += work.waiters
        for stream_id, data in work.streams.items():
            if backlog := self.streams.get(stream_id):
                backlog.data[:0] = data
                backlog.sent -= len(data)

    def due(self) -> float:
        others = [backlog.due() for backlog in self.streams.values()] + [-math.inf] * bool(self._other_waiters)
        return max(min(self._frame_due(), self._sleep_due(), *others), self._retry_at)

    def take(self, now: float, last: bool = False) -> Work:
        """With `last`, a changed picture goes now, whatever the rate."""
        work = Work(waiters=self._other_waiters)
        self._other_waiters = []
        if self._frame_due() <= now or (last and self.dirty):
            self._take_frame(work, now)
        elif self._sleep_due() <= now:
            work.sleep = self.asleep = True
        for stream_id, backlog in self.streams.items():
            if backlog.due() <= now:
                work.streams[stream_id], waiters = backlog.take(now)
                work.waiters += waiters
        return work

    def _take_frame(self, work: Work, now: float) -> None:
        work.frame, work.waiters = True, work.waiters + self._frame_waiters
        work.whole = self._whole or not self._started or bool(self._refresh.rate) or self._resend_due() <= now
        if self._refresh.rate:
            period = 1 / self._refresh.rate
            self._tick = (self._tick if now - self._tick < period else now) + period
        if work.whole:
            self._whole_at = now
        if not self._started or self.asleep:
            self._changed_at = now
        self._frame_at, self._frame_waiters, self._started = now, [], True
        self.dirty = self._whole = self.asleep = False

    def _frame_due(self) -> float:
        if self._continuous:
            return -math.inf
        if self._refresh.rate:
            return self._tick
        soonest = self._frame_at + (1 / self._refresh.max_fps if self._refresh.max_fps else 0)
        return soonest if self.dirty else max(soonest, self._resend_due())

    def _resend_due(self) -> float:
        awake = self._started and not self.asleep
        return self._whole_at + self._refresh.resend if self._refresh.resend and awake else math.inf

    def _sleep_due(self) -> float:
        idle = self._started and not self.asleep and not self.dirty
        return self._changed_at + self._refresh.sleep_after if self._refresh.sleep_after and idle else math.inf
