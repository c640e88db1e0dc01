"""Everyone who uses the daemon during a soak, well or badly. Each has a thread."""

import json
import random
import select
import signal
import socket
import threading
import zlib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait

from tests.daemons import eventually
from tests.soak import tiles

PAINTERS = 16
_EACH = 8
"""Patterns to a painter. The set after the painters' is for clients that hear no replies, as is tile 0."""


def _request(payload, **header):
    return json.dumps({"size": len(payload), **header}).encode() + b"\n" + payload


_UNFINISHED = _request(tiles.UNFINISHED.tobytes(), **tiles.header(4))
_BROKEN = {
    "bad_request": b'{"op": "frame", "width": \n',
    "unknown_op": _request(b"abc", op="paint"),
    "out_of_bounds": _request(tiles.UNFINISHED.tobytes(), **tiles.header(8, x=tiles.SIZE[0] - 1)),
    "bad_size": _request(tiles.UNFINISHED.tobytes()[:-3], **tiles.header(4)),
    "too_large": b"{" * 5000,
    "truncated": _UNFINISHED[:-1],
}


class Crowd:
    def __init__(self, daemon, restarts=False):
        """With `restarts`, the far end is replaced now and then, and is blank until it is painted."""
        self.tally = Counter()
        self.painted = []
        """The frame number, tile and pattern of every rectangle that was answered."""
        self.streamed = self.stream_crc = 0
        self._daemon = daemon
        self._restarts = restarts
        self._over = threading.Event()
        self._lock = threading.Lock()

    def run(self, frames, others):
        """Paint this many rectangles, while each of the others does its part again and again."""
        with ThreadPoolExecutor(PAINTERS + len(others)) as pool:
            bystanders = [pool.submit(self._guard, self._repeat, part, i) for i, part in enumerate(others)]
            painters = [pool.submit(self._guard, self._paint, i, frames // PAINTERS) for i in range(PAINTERS)]
            wait(painters)
            self._over.set()
            for future in painters + bystanders:
                future.result()

    def look(self, _):
        tiles.read(self._daemon.picture())
        self._count("screenshots")

    def ask_status(self, _):
        self._daemon.status()
        self._over.wait(0.2)

    def misbehave(self, rng):
        code = rng.choice(list(_BROKEN))
        with self._daemon.raw() as client:
            client.socket.sendall(_BROKEN[code])
            client.socket.shutdown(socket.SHUT_WR)
            assert client.reply()["error"] == code
        self._count("broken")

    def stall(self, rng):
        with self._daemon.raw() as client:
            client.socket.sendall(_UNFINISHED[: rng.choice([20, len(_UNFINISHED) // 2])])
            if self._until(client, select.POLLIN):
                assert client.reply()["error"] == "stalled"
                self._count("stalled and dropped")

    def never_read(self, rng):
        """Asks for more than the socket can hold."""
        with self._daemon.raw() as client:
            client.send(self._unheard(rng), **tiles.header(0, wait=True))
            client.socket.sendall(_request(b"", op="screenshot") * 50)
            if self._until(client, select.POLLHUP):
                self._count("deaf and dropped")

    def leave_early(self, rng):
        picture = self._unheard(rng)
        ppm = b"P6 %d %d 255\n" % (tiles.SIDE, tiles.SIDE) + picture
        with self._daemon.raw() as client:
            client.socket.sendall(rng.choice([ppm, _request(picture, **tiles.header(0, wait=True))]))
        self._count("left early")
        self._over.wait(0.05)

    def stream(self, rng):
        data = rng.randbytes(rng.randrange(1, 2000))
        with self._daemon.raw() as client:
            for part, waits in ((data[:1], False), (data, True)):
                assert client.ask(part, op="stream", id=1, wait=waits)["ok"]
                self.streamed, self.stream_crc = self.streamed + len(part), zlib.crc32(part, self.stream_crc)

    def reinit(self, rng):
        with self._daemon.client() as client:
            client.reinit()
        self._count("reinits")
        self._over.wait(rng.random() / 5)

    def reload(self, configs):
        """The part of someone who saves each config in turn, with a bad one between. Keys are in the panels' names."""

        def save(text, took):
            self._daemon.config.write_text(text)
            self._daemon.process.send_signal(signal.SIGHUP)
            eventually(lambda: took(self._daemon.status()))
            self._count("reloads")

        def part(_):
            for name, text in configs.items():
                save("panel: [", lambda status: status["reload_error"])
                save(text, lambda status: not status["reload_error"])
                assert name in self._daemon.status()["description"], "a reload was lost"

        return part

    def _paint(self, painter, frames):
        """Two painters share each tile."""
        rng, place = random.Random(painter), 1 + painter // 2
        own = {number: tiles.payloads(number) for number in range(painter * _EACH, (painter + 1) * _EACH)}
        with self._daemon.raw() as client:
            for _ in range(frames):
                if self._over.is_set():
                    return
                number, waits = rng.choice(list(own)), rng.random() < 0.1
                name, payload = rng.choice(list(own[number].items()))
                request = _request(payload, **tiles.header(place, format=name, wait=waits))
                cut = rng.randrange(len(request))
                client.socket.sendall(request[:cut])
                client.socket.sendall(request[cut:])
                self.painted.append((client.reply()["frame"], place, number))
                if waits:
                    self._check_shown(place, number, partner=painter ^ 1)

    def _check_shown(self, place, number, partner):
        shown = tiles.read(self._daemon.picture())[place]
        self._count("screenshots")
        if shown == tiles.BLANK:
            assert self._restarts, "the reply to `wait` came before the picture"
        else:
            assert shown == number or shown // _EACH == partner, "the reply to `wait` came before the picture"

    def _unheard(self, rng):
        return tiles.PATTERNS[PAINTERS * _EACH + rng.randrange(_EACH)].tobytes()

    def _until(self, client, event):
        """Whether the daemon did this to the client before the soak ended."""
        poll = select.poll()
        poll.register(client.socket, event)
        while not self._over.is_set():
            if poll.poll(50):
                return True
        return False

    def _repeat(self, part, seed):
        rng = random.Random(seed)
        part(rng)
        while not self._over.wait(0.01):
            part(rng)

    def _guard(self, work, *arguments):
        try:
            work(*arguments)
        except BaseException:
            self._over.set()
            raise

    def _count(self, what):
        with self._lock:
            self.tally[what] += 1
