"""Pure transforms, each beside its inverse. Nothing here does I/O or knows of a config."""
