"""Dispatch for a market: the planning problem, its two solvers, and the strategies that use them."""
