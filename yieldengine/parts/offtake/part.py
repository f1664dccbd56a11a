"""An offtake contract as a part of a case."""

from yieldengine.parts.part import Part

OFFTAKE = Part(name="offtake", sections=("offtake",))
