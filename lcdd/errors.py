"""Everything that lcdd raises on purpose. A message names the cause and, where there is one, the cure."""


class LcddError(Exception):
    """The base of all of lcdd's errors."""


class InputError(LcddError):
    """A picture, capture or argument cannot be used."""


class ConfigError(InputError):
    """A config is wrong, or describes something that cannot work."""


class HardwareError(LcddError):
    """A device is missing, busy or forbidden, or has failed."""


class UnreachableError(LcddError):
    """The daemon cannot be reached, or has stopped answering."""


class RequestError(LcddError):
    """The daemon refused a request. `code` is the protocol's name for the reason."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message
