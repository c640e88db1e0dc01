"""Waveform files, one module a format, and the clocked words in them."""

from lcdd.captures.files import read, write

__all__ = ["read", "write"]
