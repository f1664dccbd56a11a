"""Named tuples handed over by address.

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
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference to {target.instance_class.__name__}")

    @property
    def key(self) -> Any:
        return self.target

    def member(self, name: str) -> Any:
        """A named tuple inside is reached by reference too."""
        kind = self.target[self.target.fields.index(name)]
        return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Reference)
class _Address(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


@infer_getattr
class _Members(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:  # type: ignore[override]
        return kind.member(name) if name in kind.target.fields else None


@lower_getattr_generic(Reference)
def _read(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    place = cgutils.gep_inbounds(builder, address, 0, kind.target.fields.index(name))
    return place if isinstance(kind.member(name), Reference) else builder.load(place)


def _by_reference(_typing: Any, target: Any) -> Any:
    if isinstance(target, Reference):
        return target(target), lambda _context, _builder, _signature, values: values[0]
    return Reference(target)(target), lambda _context, builder, _signature, values: cgutils.alloca_once_value(
        builder, values[0]
    )


# The reference lasts until the function that took it returns.
by_reference = cast(Callable[[Tuple], Tuple], intrinsic(_by_reference))
