"""Caches of finished stages, so that a changed case recomputes only what the change reaches.

A cached function depends on its arguments alone, and they are immutable. Nobody writes to what it returns.
"""

from collections.abc import Callable, Hashable
from functools import wraps
from threading import Lock, get_ident
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

Function = TypeVar("Function", bound=Callable[..., Any])

# An owner -> a thread, or None for all of them -> a function's other arguments -> its result, the latest last.
_Cache = WeakKeyDictionary[Any, dict[int | None, dict[Hashable, Any]]]
_caches: list[_Cache] = []
_lock = Lock()


def cached_stage(
    keep: int, shared: str | None = None, by_thread: bool = False
) -> Callable[[Function], Function]:
    """Cache a function's last `keep` results for each first argument, for as long as that argument lives.

    All arguments are positional, and a result must not refer to the first one. First arguments that have the same
    attribute `shared` have one cache. With `by_thread`, each thread has its own, for a stage whose arguments change
    along a study: the threads would otherwise keep evicting each other's results.
    """

    def decorate(function: Function) -> Function:
        cache: _Cache = WeakKeyDictionary()
        _caches.append(cache)

        @wraps(function)
        def with_cache(owner: Any, *key: Hashable) -> Any:
            with _lock:
                of_owner = cache.setdefault(getattr(owner, shared) if shared else owner, {})
                results = of_owner.setdefault(get_ident() if by_thread else None, {})
                if (result := results.pop(key, None)) is not None:
                    results[key] = result
                    return result
            result = function(owner, *key)
            with _lock:
                results[key] = result
                if len(results) > keep:
                    del results[next(iter(results))]
            return result

        return cast(Function, with_cache)

    return decorate


class _Process:
    """Owns the caches of functions that depend on a case alone."""


_PROCESS = _Process()


def cached(keep: int) -> Callable[[Function], Function]:
    """Like `cached_stage`, for a function that depends on no weather."""

    def decorate(function: Function) -> Function:
        with_cache = cached_stage(keep)(lambda _owner, *key: function(*key))
        return cast(Function, wraps(function)(lambda *key: with_cache(_PROCESS, *key)))

    return decorate


def clear_caches() -> None:
    """Forget every cached stage. Results never depend on this; timings do.

    Examples
    --------
    >>> ye.clear_caches()
    """
    with _lock:
        for cache in _caches:
            cache.clear()
