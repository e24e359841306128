"""The allocator's setting for a process that only drives a run."""

from __future__ import annotations

import ctypes
import sys

_M_MMAP_THRESHOLD = -3
_LARGE = 1 << 20


def return_large_blocks() -> None:
    """glibc would keep those that each thread has freed, which doubles a driver's memory.

    Workers are left alone: they compute, and reusing blocks is faster.
    """
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, _LARGE)
