"""Passing named tuples to compiled functions by address.

numba passes a tuple member by member, and a plant has some two hundred. By reference it is one address, and a member is
read where it is used. That shortens compiling, and lets a planner call the plant loop for a single step.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model

Tuple = TypeVar("Tuple", bound=tuple[Any, ...])


class Reference(types.Type):
    """The numba type of a pointer to a named tuple."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference to {target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target

    def member(self, name: str) -> Any:
        """The numba type of one member. A nested named tuple is reached by reference too."""
        kind = self.target[self.target.fields.index(name)]
        return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Reference)
class _Address(models.PrimitiveModel):
    """Tells numba to hold a `Reference` as a plain pointer."""

    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Members(AttributeTemplate):
    """Tells numba the type of `reference.name`."""

    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:  # type: ignore[override]
        return kind.member(name) if name in kind.target.fields else None


@lower_getattr_generic(Reference)
def _read(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    """Emit the code that reads `reference.name`."""
    place = cgutils.gep_inbounds(builder, address, 0, kind.target.fields.index(name))
    return place if isinstance(kind.member(name), Reference) else builder.load(place)


def _by_reference(_typing: Any, target: Any) -> Any:
    """Give numba the signature and the code of `by_reference`. What is already a reference is passed on."""
    if isinstance(target, Reference):
        return target(target), lambda _context, _builder, _signature, values: values[0]
    return Reference(target)(target), lambda _context, builder, _signature, values: cgutils.alloca_once_value(
        builder, values[0]
    )


# Takes the address of a named tuple, in compiled code. The reference is valid until the function that took it
# returns.
by_reference = cast(Callable[[Tuple], Tuple], intrinsic(_by_reference))
