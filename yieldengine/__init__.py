"""An annual yield engine for concentrating solar power plants.

The public names are those of `__init__.pyi`. Each is imported when it is first used, so that a command pays only
for the libraries it needs. A function gets a check of its arguments here, which calls inside the package skip.
"""

from types import FunctionType as _FunctionType
from typing import Any

import lazy_loader as _lazy_loader

from yieldengine import _moved
from yieldengine._checkout import find_kernels as _find_kernels
from yieldengine._version import __version__ as __version__

_find_kernels()
_moved.install_hook()

_load, _, _names = _lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if not name.startswith("_")]


def __getattr__(name: str) -> Any:
    found = _load(name) if name in _names else _moved.moved_from(__name__)(name)
    if isinstance(found, _FunctionType):
        from yieldengine.support.arguments import checked

        found = checked(found)
        found.__module__ = __name__  # where pickle must look for it
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
