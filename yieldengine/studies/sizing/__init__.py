"""The best size of a plant."""

from yieldengine._moved import moved_from

__getattr__ = moved_from(__name__)
