"""The acceptance test: a plant's meter against its model."""

from yieldengine._moved import moved_from

__getattr__ = moved_from(__name__)
