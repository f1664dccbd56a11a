"""Two results side by side, why they differ, and the gate that fails when they differ too much."""

from yieldengine.studies.comparison.baselines import baseline
from yieldengine.studies.comparison.gate import CheckFailed, check
from yieldengine.studies.comparison.study import compare

__all__ = ["CheckFailed", "baseline", "check", "compare"]
