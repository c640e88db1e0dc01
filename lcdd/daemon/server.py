"""Serves the socket: one task a client, each with its requests answered in order."""

import asyncio
import logging
import socket
from contextlib import suppress
from typing import NamedTuple, Protocol

from lcdd.arrays import Bytes, Picture
from lcdd.daemon import protocol
from lcdd.daemon.logs import Complaints
from lcdd.daemon.protocol import Message, Parser, Refusal, Request
from lcdd.errors import RequestError

log = logging.getLogger(__name__)

MAX_CLIENTS = 64
STALL_SECONDS = 10.0
"""How long a client may leave a request unfinished, or its replies unread."""


class Reply(NamedTuple):
    fields: dict[str, object]
    picture: Picture | None = None


class Handler(Protocol):
    def admit(self, request: Request) -> None:
        """Raise RequestError unless the request, and so the size of its payload, is acceptable."""

    async def handle(self, request: Request, payload: Bytes) -> Reply: ...


class Server:
    def __init__(self, listener: socket.socket, handler: Handler) -> None:
        self._listener = listener
        self._handler = handler
        self._clients: set[asyncio.Task[None]] = set()
        self._refusals = Complaints(log, "refused a request")

    async def run(self) -> None:
        """Accepts clients until it is cancelled. Those already connected are served on."""
        self._listener.setblocking(False)
        while True:
            try:
                client, _ = await asyncio.get_running_loop().sock_accept(self._listener)
            except OSError as error:
                self._refusals.add(f"cannot accept a client: {error.strerror}")
                await asyncio.sleep(0.1)
                continue
            # Clients that have come and gone must get a turn to be noticed, or they would count as present.
            await asyncio.sleep(0 if len(self._clients) < MAX_CLIENTS else 0.01)
            if len(self._clients) < MAX_CLIENTS:
                task = asyncio.create_task(_Connection(client, self._handler, self._refusals).serve())
                self._clients.add(task)
                task.add_done_callback(self._clients.discard)
                continue
            refusal = RequestError("too_many_clients", f"The daemon has {MAX_CLIENTS} clients already.")
            self._refusals.add(refusal.message)
            with client, suppress(OSError):
                client.send(protocol.encode_error(refusal))


class _Connection:
    def __init__(self, client: socket.socket, handler: Handler, refusals: Complaints) -> None:
        self._socket = client
        self._handler = handler
        self._refusals = refusals
        self._parser = Parser(handler.admit)
        self._loop = asyncio.get_running_loop()

    async def serve(self) -> None:
        with self._socket:
            try:
                while event := await self._read():
                    if isinstance(event, Refusal):
                        await self._refuse(event.error)
                        if event.fatal:
                            return
                    else:
                        await self._answer(event)
                    await asyncio.sleep(0)  # A client that never pauses must not starve the others.
            except TimeoutError:
                self._refusals.add(f"a client left its replies unread for {STALL_SECONDS:g} s")

    async def _read(self) -> Message | Refusal | None:
        while (event := self._parser.next()) is None:
            try:
                count = await self._receive()
            except TimeoutError:
                return Refusal(RequestError("stalled", f"No more of the request came for {STALL_SECONDS:g} s."), True)
            except OSError:
                count = 0
            if not count:
                cut = RequestError("truncated", "The connection closed in mid-request.")
                return Refusal(cut, True) if self._parser.mid_request else None
            self._parser.advance(count)
        return event

    async def _receive(self) -> int:
        buffer = self._parser.buffer()
        if not self._parser.mid_request:
            return await self._loop.sock_recv_into(self._socket, buffer)
        with suppress(BlockingIOError):
            return self._socket.recv_into(buffer)
        async with asyncio.timeout(STALL_SECONDS):
            return await self._loop.sock_recv_into(self._socket, buffer)

    async def _answer(self, message: Message) -> None:
        try:
            fields, picture = await self._handler.handle(*message)
        except RequestError as error:
            await self._write(protocol.encode_error(error))
            return
        if picture is None:
            await self._write(protocol.encode_reply(fields))
        else:
            shape = {"width": picture.shape[1], "height": picture.shape[0], "format": "rgb888", "size": picture.size}
            await self._write(protocol.encode_reply(fields | shape) + picture.tobytes())

    async def _refuse(self, error: RequestError) -> None:
        self._refusals.add(ascii(error.message[:200]))
        await self._write(protocol.encode_error(error))

    async def _write(self, data: bytes) -> None:
        """A client may leave without reading its replies. What it sent before then still counts."""
        if self._parser.ppm:
            return
        with suppress(ConnectionError):
            with suppress(BlockingIOError):
                data = data[self._socket.send(data) :]
            if data:
                async with asyncio.timeout(STALL_SECONDS):
                    await self._loop.sock_sendall(self._socket, data)
