"""The `yieldengine` command. Each command imports what is heavy only when it runs."""

import gc
import io
import os
import sys

from yieldengine.errors import InputError, YieldEngineError


def main() -> None:
    """Exit 0 on success, 2 on bad input and 1 where a solver fails, each failure with one message."""
    # The engine has no large matrices, so the threads of OpenBLAS would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # looking for them reads every installed package
    gc.set_threshold(200_000)  # importing makes many objects and no garbage
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console that lacks a sign shows ? for it
    from yieldengine.cli.app import app

    try:
        app(prog_name="yieldengine")
    except YieldEngineError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # spares a last collection of everything at exit
