"""Least-cost operation of a site with many carriers."""

from yieldengine.hub.model import Hub, load_hub
from yieldengine.hub.solve import solve_hub

__all__ = ["Hub", "load_hub", "solve_hub"]
