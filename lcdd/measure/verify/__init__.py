"""A capture back to pictures, checked and measured with the daemon's own decoders and meter."""

from lcdd.measure.verify.expected import Expected
from lcdd.measure.verify.result import Result
from lcdd.measure.verify.verifier import verify

__all__ = ["Expected", "Result", "verify"]
