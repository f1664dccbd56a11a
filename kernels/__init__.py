"""Compiled physics for yieldengine: arrays and records in, arrays out. Private; it may change at any time."""
