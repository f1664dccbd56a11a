"""What a result leaves out: keys that cannot act, tables held fixed, and plants beyond the model."""

from yieldengine.scope.held import held_notes
from yieldengine.scope.idle import Use, idle_keys
from yieldengine.scope.ignored import ignored_notes
from yieldengine.scope.limits import limit_notes

__all__ = ["Use", "held_notes", "idle_keys", "ignored_notes", "limit_notes"]
