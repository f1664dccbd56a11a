"""One run, from a case and its weather to a result."""

from yieldengine._moved import moved_from

__getattr__ = moved_from(__name__)
