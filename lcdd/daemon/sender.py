"""`lcdd serve`: what each request does."""

import asyncio
import time
from pathlib import Path

import numpy as np

from lcdd import config as configs
from lcdd import panels
from lcdd.arrays import Box, Bytes
from lcdd.coding.planes import Levels
from lcdd.config import Config
from lcdd.config.units import hertz
from lcdd.daemon import formats, protocol
from lcdd.daemon.display import StandIn
from lcdd.daemon.keepsake import Keepsake, in_ram
from lcdd.daemon.pulse import Pulse
from lcdd.daemon.refresh import Refresher
from lcdd.daemon.schedule import Backlog
from lcdd.daemon.server import Reply
from lcdd.errors import LcddError, RequestError


def load(path: Path, stand_in: StandIn) -> Config:
    """A config that is known to be good, as far as can be told without touching the hardware."""
    config = configs.load(path)
    panels.build(config)
    if stand_in.link and config.bus.pins.ack is None:
        raise config.origin.error("bus.pins.ack", "missing. A virtual link stands in for a GPIO link with ACK.")
    return config


class _Outcome:
    """A waiter that a worker thread calls and a client's task awaits."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._future: asyncio.Future[str | None] = self._loop.create_future()

    def __call__(self, error: str | None) -> None:
        self._loop.call_soon_threadsafe(self._settle, error)

    def _settle(self, error: str | None) -> None:
        if not self._future.done():
            self._future.set_result(error)

    async def wait(self) -> None:
        if error := await self._future:
            raise RequestError("bus_error", error)


class Sender:
    def __init__(self, config: Config, stand_in: StandIn, socket_path: Path, pulse: Pulse) -> None:
        keepsake = Keepsake(Path(f"{socket_path}.picture")) if in_ram(socket_path.parent) else None
        self._refresher = Refresher(config, stand_in, pulse, keepsake)
        self._stand_in = stand_in
        self._started = time.monotonic()
        self._reload_error: str | None = None

    @property
    def description(self) -> str:
        display, speed = self._refresher.display, hertz(self._refresher.config.bus.speed)
        width, height = display.panel.size
        return f"{width}x{height}, {display.panel.name}, {display.bus.status()['driver']} bus at {speed}"

    async def reload(self) -> None:
        try:
            self._refresher.restart(outcome := _Outcome(), load(self._refresher.config.origin.file, self._stand_in))
            await outcome.wait()
        except LcddError as error:
            self._reload_error = str(error)
            raise
        self._reload_error = None

    def stop(self) -> None:
        self._refresher.stop()

    def admit(self, request: protocol.Request) -> None:
        if isinstance(request, protocol.Frame):
            self._admit_frame(request)
        elif isinstance(request, protocol.Stream):
            limit = self._backlog(request.id).limit
            if not 0 < request.size <= limit:
                raise RequestError("bad_size", f"Send 1 to {limit:,} bytes of stream {request.id} at a time.")
        elif request.size:
            raise RequestError("bad_size", "This op takes no payload.")

    async def handle(self, request: protocol.Request, payload: Bytes) -> Reply:
        refresher = self._refresher
        match request:
            case protocol.Frame():
                return await self._frame(request, payload)
            case protocol.Stream():
                return await self._stream(request, payload)
            case protocol.Backlight():
                return await self._backlight(request.brightness)
            case protocol.Reinit():
                refresher.restart(outcome := _Outcome())
                await outcome.wait()
                return Reply({})
            case protocol.Screenshot():
                if far_end := refresher.display.far_end:
                    return Reply({"source": "far end"}, far_end.picture())
                with refresher.editing():
                    return Reply({"source": "canvas"}, refresher.canvas.snapshot())
            case protocol.Status():
                return Reply(await asyncio.to_thread(status, refresher) | self._own_status())
        return Reply(self._info())

    def _admit_frame(self, frame: protocol.Frame) -> None:
        if frame.format not in formats.BITS:
            raise RequestError("bad_format", f"{frame.format[:40]!r} is not one of {', '.join(formats.BITS)}.")
        self._refresher.canvas.require_inside(Box(frame.x, frame.y, frame.width, frame.height))
        if frame.size != (size := formats.size_of(frame.format, frame.width, frame.height)):
            shape = f"{frame.width}x{frame.height} {frame.format}"
            raise RequestError("bad_size", f"{shape} is {size} bytes, but size is {frame.size}.")
        self._greys(frame)

    def _greys(self, frame: protocol.Frame) -> tuple[int, int]:
        """The greys that put a bitmap, unchanged, in just those planes whose bit of `level` is set."""
        if frame.level is None:
            return 0, 255
        stage = self._refresher.config.pipeline.planes
        if stage is None or frame.format != "mono1":
            raise RequestError("bad_request", "A level goes with a mono1 bitmap, on a panel with planes.")
        levels = Levels(stage.bits)
        if not 0 <= frame.level <= levels.top:
            raise RequestError("bad_request", f"The levels are 0 to {levels.top}, not {frame.level}.")
        paper = levels.top * (stage.polarity == "black")
        zero, one = levels.brightness(np.array([paper, paper ^ frame.level], np.uint8))
        return int(zero), int(one)

    async def _frame(self, frame: protocol.Frame, payload: Bytes) -> Reply:
        picture = formats.to_picture(frame.format, payload, frame.width, frame.height, self._greys(frame))
        outcome = _Outcome() if frame.wait else None
        number = self._refresher.paint(picture, frame.x, frame.y, outcome)
        if outcome:
            await outcome.wait()
        return Reply({"frame": number})

    def _backlog(self, stream_id: int) -> Backlog:
        streams = self._refresher.schedule.streams
        if stream_id not in streams:
            raise RequestError("no_such_stream", f"Stream {stream_id} is not in pipeline.framing.streams.")
        return streams[stream_id]

    async def _stream(self, stream: protocol.Stream, payload: Bytes) -> Reply:
        outcome = _Outcome() if stream.wait else None
        with self._refresher.editing():
            backlog = self._backlog(stream.id)
            backlog.add(payload.tobytes(), outcome)
        if outcome:
            await outcome.wait()
        return Reply({"queued": len(backlog.data)})

    async def _backlight(self, brightness: float | None) -> Reply:
        refresher = self._refresher
        if refresher.config.backlight is None:
            raise RequestError("no_backlight", "The config has no backlight. Add `backlight: {pin: 18}`, say.")
        if brightness is not None:
            with refresher.editing():
                refresher.brightness = brightness
                refresher.schedule.attend(outcome := _Outcome())
            await outcome.wait()
        return Reply({"brightness": refresher.brightness})

    def _info(self) -> dict[str, object]:
        refresher = self._refresher
        width, height = refresher.canvas.size
        planes = refresher.config.pipeline.planes
        return {
            "protocol": protocol.VERSION,
            "width": width,
            "height": height,
            "formats": list(formats.BITS),
            "panel": refresher.display.panel.name,
            "levels": 1 << planes.bits if planes else None,
            "streams": list(refresher.schedule.streams),
        }

    def _own_status(self) -> dict[str, object]:
        uptime = time.monotonic() - self._started
        return {"description": self.description, "uptime_seconds": uptime, "reload_error": self._reload_error}


def status(refresher: Refresher) -> dict[str, object]:
    """This measures the last frame, so it is not for the socket's thread."""
    display = refresher.display
    return {
        "frames": {"received": refresher.canvas.frames, "shown": refresher.shown},
        **(display.figures() if display.figures else {"last_frame": None, "saving": None}),
        "loopback": {
            "source": refresher.config.loopback_source,
            "checked": refresher.checked,
            "mismatches": refresher.mismatches.count,
            "last_mismatch": refresher.mismatches.last,
        },
        "bus": {
            **display.bus.status(),
            "state": "failing" if refresher.failing else "asleep" if refresher.schedule.asleep else "ok",
            "busy_seconds": display.busy_seconds,
            "errors": refresher.bus_errors.count,
            "last_error": refresher.bus_errors.last,
        },
        "streams": {str(key): {"sent": s.sent, "queued": len(s.data)} for key, s in refresher.schedule.streams.items()},
        "far_end": display.far_end and display.far_end.status(),
    }
