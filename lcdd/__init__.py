"""lcdd: a Raspberry Pi display daemon. The names here are its whole public API."""

from lcdd.client import Client
from lcdd.errors import InputError, LcddError, RequestError, UnreachableError

__all__ = ["Client", "InputError", "LcddError", "RequestError", "UnreachableError"]
