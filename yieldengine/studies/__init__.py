"""Many runs that answer one question."""

from yieldengine._moved import moved_from

__getattr__ = moved_from(__name__)
