"""The `yieldengine` command. Each command imports what is heavy only when it runs."""

import gc
import logging
import os
import sys

from yieldengine.cli.streams import Stream, guarded_streams
from yieldengine.errors import InputError, YieldEngineError
from yieldengine.support.command_files import noting_files
from yieldengine.support.files import cannot_write


def _run(output: Stream) -> int | str | None:
    """Run the command, and return its exit status. It has not succeeded unless `output` took all that it printed."""
    from yieldengine.cli.app import app

    status = None
    try:
        app(prog_name="yieldengine")
    except SystemExit as stop:
        status = stop.code
    except OSError as error:  # of a file that no reader or writer of ours has named, such as a library's own
        raise InputError(str(error)) from None
    output.flush()
    if isinstance(output.failure, BrokenPipeError):  # its reader, such as `head`, wanted no more
        return status or 1
    if output.failure:
        raise cannot_write("Standard output", output.failure)
    return status


def main() -> None:
    """Exit 0 on success, 2 on bad input or an output that fails, and 1 where a solver fails, with one message."""
    # The engine has no large matrices, so the threads of OpenBLAS would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # looking for them reads every installed package
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # it can do without its cache
    gc.set_threshold(200_000)  # importing makes many objects and no garbage
    with guarded_streams() as output, noting_files():
        try:
            sys.exit(_run(output))
        except YieldEngineError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2 if isinstance(error, InputError) else 1)
        finally:
            gc.freeze()  # spares a last collection of everything at exit
