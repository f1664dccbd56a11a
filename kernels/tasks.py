"""Work noted now and done later, so that one call of compiled code can run many years from weather to books.

A task is a record of 64-bit words: the address of a stage's machine code, and then the named tuple of its inputs.
The tuple's arrays are not copied, so whoever notes a task keeps them until it has run.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from yieldengine._kernels.jit import kernel
from yieldengine._kernels.references import Reference

TASK_WORDS = 384
Task = NDArray[Any]
_WORD = ir.IntType(64)


def _parts(context: Any, builder: Any, kind: Any, task: Any) -> tuple[Any, Any]:
    words = context.make_array(kind)(context, builder, task).data
    return words, builder.gep(words, [_WORD(1)])


def _entry_type(context: Any) -> Any:
    return context.call_conv.get_function_type(types.none, [types.voidptr])


def _note(typing: Any, task: Any, stage: Any, inputs: Any) -> Any:
    reference = Reference(inputs)
    call = typing.resolve_function_type(stage, (reference,), {})

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        address = context.get_value_type(reference)
        if context.get_abi_sizeof(address.pointee) > 8 * (TASK_WORDS - 1):
            raise TypeError(f"{inputs.instance_class.__name__} is too large for a task; raise TASK_WORDS.")
        entry = ir.Function(builder.module, _entry_type(context), builder.module.get_unique_name("task"))
        entry.linkage, inside = "internal", ir.IRBuilder(entry.append_basic_block())
        context.get_function(stage, call)(inside, [inside.bitcast(entry.args[-1], address)])
        context.call_conv.return_native_none(inside)
        head, body = _parts(context, builder, task, values[0])
        builder.store(builder.ptrtoint(entry, _WORD), head)
        builder.store(values[2], builder.bitcast(body, address))
        return context.get_dummy_value()

    return types.none(task, stage, inputs), generate


def _perform(_typing: Any, task: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        head, body = _parts(context, builder, task, values[0])
        entry = builder.inttoptr(builder.load(head), _entry_type(context).as_pointer())
        inputs = builder.bitcast(body, context.get_value_type(types.voidptr))
        context.call_conv.call_function(builder, entry, types.none, [types.voidptr], [inputs])
        return context.get_dummy_value()

    return types.none(task), generate


# note(task, stage, inputs) makes `task` stand for stage(by_reference(inputs)). A stage raises nothing.
note = cast(Callable[[Task, Callable[[Any], None], Any], None], intrinsic(_note))
perform = cast(Callable[[Task], None], intrinsic(_perform))


@kernel
def run_tasks(tasks: Task) -> None:
    for k in range(len(tasks)):
        perform(tasks[k])
