"""Waveform files, one module a format."""
