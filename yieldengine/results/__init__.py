"""What a run gives: summary, monthly table, loss table and series, and the file that keeps them."""

from yieldengine.results.result import Result

__all__ = ["Result"]
