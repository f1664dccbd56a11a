"""Memory of finished stages, so that a changed case recomputes only what the change reaches."""

from collections.abc import Callable, Hashable
from functools import wraps
from threading import Lock
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

Function = TypeVar("Function", bound=Callable[..., Any])

_memories: list[WeakKeyDictionary[Any, dict[Hashable, Any]]] = []
_lock = Lock()


def cached_stage(keep: int, shared: str | None = None) -> Callable[[Function], Function]:
    """Remember a function's last `keep` results for each first argument, for as long as that argument lives.

    All arguments are positional and immutable, and a result must not refer to the first one. First arguments
    that have the same attribute `shared` have one memory.
    """

    def decorate(function: Function) -> Function:
        memory: WeakKeyDictionary[Any, dict[Hashable, Any]] = WeakKeyDictionary()
        _memories.append(memory)

        @wraps(function)
        def remembering(owner: Any, *key: Hashable) -> Any:
            with _lock:
                results = memory.setdefault(getattr(owner, shared) if shared else owner, {})
                if (result := results.pop(key, None)) is not None:
                    results[key] = result
                    return result
            result = function(owner, *key)
            with _lock:
                results[key] = result
                if len(results) > keep:
                    del results[next(iter(results))]
            return result

        return cast(Function, remembering)

    return decorate


class _Process:
    """Owns the stages that depend on a case alone."""


PROCESS = _Process()


def cached(keep: int) -> Callable[[Function], Function]:
    """Like `cached_stage`, for a function that depends on no weather."""

    def decorate(function: Function) -> Function:
        remembering = cached_stage(keep)(lambda _owner, *key: function(*key))
        return cast(Function, wraps(function)(lambda *key: remembering(PROCESS, *key)))

    return decorate


def clear_caches() -> None:
    """Forget every remembered stage. Results never depend on this; timings do.

    Examples
    --------
    >>> ye.clear_caches()
    """
    with _lock:
        for memory in _memories:
            memory.clear()
