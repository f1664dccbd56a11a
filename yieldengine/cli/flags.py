"""The means to add a whole group of flags to a command, so that several commands can share them."""

import functools
import inspect
from collections.abc import Callable
from typing import Any

import typer


def option(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    """A flag that the help lists under the heading `panel`. Without `names`, it is named after its parameter."""
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


def with_flags(
    command: Callable[..., None],
    parameter_name: str,
    flags: dict[str, Any],
    convert: Callable[[dict[str, Any]], Any],
) -> Callable[..., None]:
    """Replace one parameter of a command with a group of flags.

    The flags that the user gave are collected by name and passed through `convert`, and the parameter receives that.
    """
    signature = inspect.signature(command, eval_str=True)
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [parameter for name, parameter in signature.parameters.items() if name != parameter_name]
    parameters += [inspect.Parameter(name, keyword, default=None, annotation=t) for name, t in flags.items()]

    @functools.wraps(command)
    def wrapper(*args: Any, **kwargs: Any) -> None:
        given = {name: value for name in flags if (value := kwargs.pop(name, None)) is not None}
        command(*args, **{parameter_name: convert(given)}, **kwargs)

    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper
