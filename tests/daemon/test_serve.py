"""`lcdd serve --virtual`, as a client meets it."""

import os
import shutil
import signal
import socket
import stat
import subprocess
import sys
import threading
import time
import zlib
from contextlib import ExitStack

import numpy as np
import pytest
from PIL import Image

from lcdd import Client, RequestError, UnreachableError
from lcdd.daemon.server import MAX_CLIENTS
from tests.daemons import Daemon, eventually, lcdd
from tests.links import link_yaml, noise

SIZE = (32, 24)
CONFIG = link_yaml(SIZE, invert=True, more={"loopback": {"source": "model"}})
WHOLE = {"op": "frame", "width": 32, "height": 24, "format": "rgb888"}
IMPATIENT = "from lcdd.daemon import server; server.STALL_SECONDS = 0.3; from lcdd.cli import main; main()"


@pytest.fixture(scope="module")
def daemon():
    with Daemon(CONFIG, "--virtual") as daemon:
        yield daemon
        assert daemon.status()["loopback"]["mismatches"] == 0


@pytest.fixture
def background(daemon):
    with daemon.client() as client:
        client.send(picture := noise(SIZE, 99), wait=True)
    return picture


def test_info_and_status(daemon, background):
    with daemon.raw() as raw:
        info, status = raw.ask(op="info"), raw.ask(op="status")
    assert (info["ok"], info["width"], info["height"], info["protocol"]) == (True, 32, 24, 1)
    assert info["formats"] == ["rgb888", "bgr888", "rgba8888", "bgra8888", "rgb565", "gray8", "mono1"]
    assert status["last_frame"]["words"] == 2 * 32 * 24 and status["last_frame"]["peak_switching"] == 6
    assert status["saving"]["baseline"] == "12 lanes, plain" and 0.13 < status["saving"]["fraction"] < 0.19
    assert status["loopback"]["checked"] >= status["frames"]["shown"] >= 1


@pytest.mark.parametrize(
    ("name", "payload", "pixels"),
    [
        ("rgb888", "010203 040506", [[1, 2, 3], [4, 5, 6]]),
        ("bgr888", "010203 040506", [[3, 2, 1], [6, 5, 4]]),
        ("rgba8888", "010203ff 04050600", [[1, 2, 3], [4, 5, 6]]),
        ("bgra8888", "010203ff 04050600", [[3, 2, 1], [6, 5, 4]]),
        ("rgb565", "00f8 1084", [[255, 0, 0], [132, 130, 132]]),
        ("gray8", "07 c8", [[7, 7, 7], [200, 200, 200]]),
        ("mono1", "80 7f", [[255, 255, 255], [0, 0, 0]]),
    ],
)
def test_each_format_as_a_rectangle(daemon, background, name, payload, pixels):
    with daemon.raw() as raw:
        assert raw.ask(bytes.fromhex(payload), op="frame", width=1, height=2, x=31, y=5, format=name, wait=True)["ok"]
    background[5:7, 31] = pixels
    assert np.array_equal(daemon.picture(), background)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"x": 1}, "out_of_bounds"),
        ({"y": -1}, "out_of_bounds"),
        ({"x": 1 << 62}, "out_of_bounds"),
        ({"format": "yuv\n\x1b[2J"}, "bad_format"),
        ({"format": "gray8"}, "bad_size"),
        ({"level": 1}, "bad_request"),
        ({"op": "status"}, "bad_size"),
        ({"op": "stream", "id": 1}, "no_such_stream"),
    ],
)
def test_a_bad_request_leaves_the_canvas_and_the_connection(daemon, background, change, code):
    with daemon.raw() as raw:
        reply = raw.ask(bytes(32 * 24 * 3), **WHOLE | change)
        assert (reply["ok"], reply["error"]) == (False, code) and reply["message"]
        assert raw.ask(background[:1, :1].tobytes(), op="frame", width=1, height=1, wait=True)["ok"]
    assert np.array_equal(daemon.picture(), background) and "\x1b" not in daemon.log


def test_a_truncated_frame_is_not_applied_and_holds_nobody_up(daemon, background):
    with daemon.raw() as raw:
        raw.send(bytes(1000), **WHOLE, size=32 * 24 * 3)
        assert np.array_equal(daemon.picture(), background)
        raw.socket.shutdown(socket.SHUT_WR)
        assert raw.reply()["error"] == "truncated" and raw.reply() is None
    assert np.array_equal(daemon.picture(), background)


def test_a_client_that_leaves_without_reading_is_still_shown(daemon):
    with daemon.raw() as raw:
        for seed in range(40):
            raw.send(noise(SIZE, seed).tobytes(), **WHOLE, wait=True)
    eventually(lambda: np.array_equal(daemon.picture(), noise(SIZE, 39)))


def test_many_clients_share_the_canvas(daemon):
    def paint(column):
        with daemon.client() as client:
            for shade in range(50):
                client.send(np.full((24, 4), column + shade, np.uint8), at=(column, 0), wait=shade == 49)

    threads = [threading.Thread(target=paint, args=[column]) for column in range(0, 32, 4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (daemon.picture() == (np.arange(32) // 4 * 4 + 49)[:, np.newaxis]).all()


def test_the_limit_on_clients(daemon):
    with ExitStack() as stack:
        for _ in range(MAX_CLIENTS):
            assert stack.enter_context(daemon.raw()).ask(op="info")["ok"]
        with pytest.raises(RequestError, match="64 clients"):
            daemon.status()
    assert daemon.status()["frames"]


def test_stalled_and_deaf_clients_are_dropped_and_idle_ones_are_not():
    with Daemon(CONFIG, "--virtual", launcher=[sys.executable, "-c", IMPATIENT]) as daemon, daemon.raw() as idle:
        with daemon.raw() as stalled:
            stalled.socket.sendall(b'{"op":')
            assert stalled.reply()["error"] == "stalled" and stalled.reply() is None
        with daemon.raw() as deaf, pytest.raises(ConnectionError):
            deaf.socket.sendall(b'{"op":"screenshot"}\n' * 200_000)
        assert idle.ask(op="info")["ok"]


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
def test_ffmpeg_plays_a_clip_exactly(tmp_path):
    def ffmpeg(*arguments):
        return subprocess.run(
            ["ffmpeg", "-v", "error", *arguments], cwd=tmp_path, check=True, capture_output=True
        ).stdout

    ffmpeg("-f", "lavfi", "-i", "testsrc2=size=640x480:rate=10:duration=1", "clip.mp4")
    frames = ffmpeg("-i", "clip.mp4", "-vf", "scale=320:240", "-f", "image2pipe", "-c:v", "ppm", "-")
    with Daemon(link_yaml((320, 240), invert=True), "--virtual") as daemon:
        ffmpeg(
            "-re", "-i", "clip.mp4", "-vf", "scale=320:240", "-f", "image2pipe", "-c:v", "ppm", f"unix:{daemon.socket}"
        )
        eventually(lambda: daemon.picture().tobytes() == frames[-320 * 240 * 3 :])
        assert daemon.status()["frames"]["received"] == 10


def test_the_socket_is_for_its_group_and_for_one_daemon(daemon):
    assert stat.S_IMODE(daemon.socket.stat().st_mode) == 0o660
    second = lcdd("serve", "--virtual", "-c", daemon.config, "--socket", daemon.socket)
    assert second.returncode == 1 and "already listening" in second.stderr
    assert daemon.status()["frames"]


def test_a_file_in_the_sockets_place_is_left_alone(daemon):
    done = lcdd("serve", "--virtual", "-c", daemon.config, "--socket", daemon.config)
    assert done.returncode == 2 and "not a socket" in done.stderr and daemon.config.read_text() == CONFIG


def test_idle_threads_never_wake(daemon, background):
    def still():
        before = daemon.wake_ups()
        time.sleep(1)
        return before and before == daemon.wake_ups()

    eventually(still, 10)


@pytest.mark.skipif(not os.access("/dev/shm", os.W_OK), reason="needs a folder in RAM")
def test_after_a_kill_the_picture_and_the_client_come_back():
    with Daemon(CONFIG, "--virtual", parent="/dev/shm") as daemon, daemon.client() as client:
        client.send(noise(SIZE), wait=True)
        daemon.stop(signal.SIGKILL)
        assert daemon.socket.exists()
        daemon.start()
        eventually(lambda: np.array_equal(client.screenshot(), noise(SIZE)))
        assert daemon.stop() == 0 and not daemon.socket.exists()
        with pytest.raises(UnreachableError, match="systemctl start lcdd"):
            Client(daemon.socket)


def test_reload_takes_a_good_config_and_survives_a_bad_one():
    with Daemon(CONFIG, "--virtual") as daemon, daemon.client() as client:
        client.send(noise(SIZE), wait=True)
        daemon.config.write_text(link_yaml((20, 10), lanes=6, code="delta"))
        daemon.process.send_signal(signal.SIGHUP)
        eventually(lambda: np.array_equal(client.screenshot(), noise(SIZE)[:10, :20]))
        daemon.config.write_text(link_yaml(lanes=5))
        daemon.process.send_signal(signal.SIGHUP)
        assert "5 lanes do not divide" in eventually(lambda: client.status()["reload_error"])
        client.send(noise((20, 10)), wait=True)
        assert np.array_equal(client.screenshot(), noise((20, 10))) and "old config stays" in daemon.log


def test_planted_faults_are_counted_and_logged_on_every_nth_frame():
    config = link_yaml(SIZE, more={"loopback": {"source": "pins", "every": 3}})
    with Daemon(config, "--virtual", "--fault", "low:D7", "--fault", "swap:D2,D3") as daemon, daemon.client() as client:
        for seed in range(7):
            client.send(noise(SIZE, seed), wait=True)
        loopback = client.status()["loopback"]
        assert (loopback["source"], loopback["checked"], loopback["mismatches"]) == ("pins", 3, 3)
        assert daemon.log.count("D7 stuck low") == daemon.log.count("D2 and D3 swapped or shorted") == 1


@pytest.mark.parametrize(("polarity", "greys"), [("white", [182, 0]), ("black", [73, 255])])
def test_planes_run_on_and_take_bitmaps(polarity, greys):
    config = link_yaml(SIZE, planes={"bits": 3, "polarity": polarity}, more={"loopback": {"source": "model"}})
    with Daemon(config, "--virtual") as daemon, daemon.client() as client:
        client.draw(np.array([[True, False]]), 5, at=(3, 4), wait=True)
        assert np.asarray(client.screenshot())[4, 3:5, 0].tolist() == greys
        with pytest.raises(RequestError, match="0 to 7"):
            client.draw(Image.new("1", (1, 1)), 8)
        eventually(lambda: client.status()["far_end"]["frames"] > 5)
        assert client.status()["loopback"]["mismatches"] == 0 and daemon.stop() == 0


def test_a_stream_arrives_beside_the_picture():
    framing = {"type": "packets", "streams": [{"id": 2, "rate": "100kB/s"}]}
    config = link_yaml(SIZE, lanes=1, bus="spi", bus_options={"speed": "8MHz"}, code="delta", framing=framing)
    audio = noise((400, 190)).tobytes()
    with Daemon(config, "--virtual") as daemon, daemon.client() as client:
        with daemon.raw() as raw:
            assert raw.ask(op="stream", id=2)["error"] == "bad_size"
        client.stream(2, audio)
        client.send(noise(SIZE), wait=True)
        assert np.array_equal(client.screenshot(), noise(SIZE))
        arrived = {"2": {"bytes": len(audio), "crc32": zlib.crc32(audio)}}
        eventually(lambda: client.status()["far_end"]["streams"] == arrived)


def test_systemd_is_told_of_each_stage(tmp_path):
    pytest.importorskip("systemd.daemon")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(address := f"\0lcdd-test-{os.getpid()}")
        manager.settimeout(60)
        env = os.environ | {"NOTIFY_SOCKET": "@" + address[1:], "WATCHDOG_USEC": "3000000"}
        with Daemon(CONFIG, "--virtual", env=env) as daemon:

            def wait_for(state):
                eventually(lambda: manager.recv(999).decode().startswith(state))

            wait_for("READY=1")
            wait_for("WATCHDOG=1")
            daemon.process.send_signal(signal.SIGHUP)
            wait_for("RELOADING=1")
            wait_for("READY=1")
            daemon.process.terminate()
            wait_for("STOPPING=1")
