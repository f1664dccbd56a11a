"""Calling a large kernel from other kernels, without making its machine code again.

numba copies a function into each compiled function that calls it, and optimises it there once more. For the plant
loop that would be most of the time that a planner takes to compile. Here the caller holds only the function's name and
the types of its arguments. At its first call it asks Python for the address, as a program asks for a function of a
shared library. So caller and callee are cached apart, and either can be compiled again without the other.
"""

import ctypes
import inspect
import pickle
import traceback
from typing import Any, cast

from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import intrinsic

from yieldengine._kernels.jit import Function, kernel

_KERNELS: dict[str, Any] = {}
_FIND = "yieldengine_find_kernel"
_NOT_LOADED = (
    "A kernel could not be loaded, for the reason above. If that lasts, delete the cache of kernels."
)


def _compiled(name: str, argument_types: tuple[Any, ...]) -> Any:
    """numba's record of the kernel's machine code for these types, which is loaded or compiled if need be."""
    _KERNELS[name].compile(argument_types)
    return _KERNELS[name].overloads[argument_types]


@ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)
def _find(pickled: int, size: int) -> int:
    """The address of a kernel, from its pickled name and types; zero on an error, which cannot pass through C."""
    try:
        compiled = _compiled(*pickle.loads(ctypes.string_at(pickled, size)))
        return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
    except BaseException:
        traceback.print_exc()
        return 0


binding.add_symbol(_FIND, ctypes.cast(_find, ctypes.c_void_p).value)


def _emit_address(context: Any, builder: Any, name: str, argument_types: tuple[Any, ...]) -> Any:
    """Emit the code that gives a kernel's address. It asks `_find` the first time, and keeps the answer."""
    module, pointer, pickled = builder.module, cgutils.voidptr_t, pickle.dumps((name, argument_types))
    kept = cgutils.add_global_variable(module, pointer, f"address of {name}")
    kept.linkage, kept.initializer = "internal", pointer(None)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(kept))):
        text = cgutils.global_constant(module, f"key of {name}", cgutils.make_bytearray(pickled))
        size = ir.IntType(64)(len(pickled))
        find = cgutils.get_or_insert_function(module, ir.FunctionType(pointer, [pointer, size.type]), _FIND)
        found = builder.call(find, [builder.bitcast(text, pointer), size])
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, found)):
            context.call_conv.return_user_exc(builder, RuntimeError, (_NOT_LOADED,))
        builder.store(found, kept)
    return builder.load(kept)


def compiled_once(function: Function) -> Function:
    """Compile a function by itself, for kernels alone to call, by its address. It must raise nothing."""
    name = f"{function.__module__}.{function.__name__}"
    _KERNELS[name] = kernel(function)

    def call(_typing: Any, *argument_types: Any) -> Any:
        signature = _compiled(name, argument_types).signature

        def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            kind = context.call_conv.get_function_type(signature.return_type, argument_types)
            callee = builder.bitcast(_emit_address(context, builder, name, argument_types), kind.as_pointer())
            return context.call_conv.call_function(
                builder, callee, signature.return_type, argument_types, values
            )[1]

        return signature, emit

    # numba reads the names of the arguments from here.
    names = ["_typing", *inspect.signature(function).parameters]
    parameters = [inspect.Parameter(each, inspect.Parameter.POSITIONAL_OR_KEYWORD) for each in names]
    cast(Any, call).__signature__ = inspect.Signature(parameters)
    return cast(Function, intrinsic(call))
