"""Logging that a lasting fault cannot flood."""

import logging
import math
import time

QUIET_SECONDS = 10


class Complaints:
    """Counts one kind of trouble, and logs it at most once every QUIET_SECONDS."""

    def __init__(self, log: logging.Logger, subject: str) -> None:
        self.count = 0
        self.last: str | None = None
        self._log = log
        self._subject = subject
        self._logged_count = 0
        self._logged_at = -math.inf

    def add(self, message: str) -> None:
        self.count += 1
        self.last = message
        if (now := time.monotonic()) - self._logged_at >= QUIET_SECONDS:
            unsaid = self.count - self._logged_count - 1
            self._log.warning("%s: %s%s", self._subject, message, f" (and {unsaid} more not logged)" * bool(unsaid))
            self._logged_count, self._logged_at = self.count, now
