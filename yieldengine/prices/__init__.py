"""Tariffs and price series, and how they meet the weather."""
