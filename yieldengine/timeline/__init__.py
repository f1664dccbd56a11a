"""The simulation's steps: weather, sun and clock on them, and drawn years."""

from yieldengine._moved import moved_from

__getattr__ = moved_from(__name__)
