"""Storage and the power block: the one plant loop, and the strategies that hand it set-points."""

from yieldengine.operation.loop import PlantState

__all__ = ["PlantState"]
