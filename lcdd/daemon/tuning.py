"""Settings of the interpreter and the C library that suit a stream of frames."""

import ctypes
import gc
import sys

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # malloc.h


def tune_process() -> None:
    # Between two frames, the bus waits for the GIL. Python's own 5 ms would leave it idle.
    sys.setswitchinterval(0.0002)
    gc.freeze()  # Modules live for ever, so collections need not look at them.
    # glibc would hand each frame's arrays back to the kernel, and then fault them in again a page at a time.
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_MMAP_THRESHOLD, 8 << 20)
        mallopt(_TRIM_THRESHOLD, 16 << 20)
        mallopt(_ARENA_MAX, 1)
