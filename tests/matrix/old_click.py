"""A pytest plugin that gives click 8.1's test runner the separate `stderr` that the tests rely on, as in click 8.2."""

import inspect
from functools import partialmethod

from click.testing import CliRunner, Result

if "mix_stderr" in inspect.signature(CliRunner).parameters:
    CliRunner.__init__ = partialmethod(CliRunner.__init__, mix_stderr=False)
    Result.output = property(lambda result: result.stderr + result.stdout)
