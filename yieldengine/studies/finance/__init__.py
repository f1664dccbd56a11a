"""A single owner's cash flow over the plant's life, and what it risks."""

from yieldengine.studies.finance.study import finance

__all__ = ["finance"]
