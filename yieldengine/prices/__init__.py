"""Tariffs and price series, and how they meet the weather."""

from yieldengine.prices.align import Aligned, align_prices
from yieldengine.prices.model import Prices
from yieldengine.prices.read import read_prices

__all__ = ["Aligned", "Prices", "align_prices", "read_prices"]
