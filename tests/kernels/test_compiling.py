"""The plant loop's machine code is made once, and a user is told when kernels compile."""

import logging

import numba
import numpy as np

from yieldengine._kernels import jit, linking

_square = linking.compiled_once(lambda x: x * x)


def test_a_caller_holds_no_copy_of_a_function_that_is_compiled_once():
    caller = numba.njit(lambda x: _square(x) + 1)
    assert (caller(3.0), caller(4)) == (10.0, 17)
    code = caller.inspect_llvm(caller.signatures[0])
    assert "fadd" in code and "fmul" not in code


def test_a_python_user_is_told_once_that_kernels_compile(caplog, monkeypatch):
    def fresh_kernel(module):
        function = eval("lambda x: x + 1", {"__name__": module})
        return numba.njit(function)

    monkeypatch.setattr(jit._NOTICE, "_busy_at", -np.inf)
    with caplog.at_level(logging.WARNING, "yieldengine"):
        fresh_kernel("a_users_script")(1)
        assert not caplog.records
        for _ in range(2):
            fresh_kernel(jit.__name__)(1)
    assert [record.name for record in caplog.records if "Compiling" in record.message] == ["yieldengine"]
