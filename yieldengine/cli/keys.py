"""The `keys` command, which looks up the keys of a case or a hub."""

from __future__ import annotations

import difflib
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yieldengine.cli import common
from yieldengine.errors import InputError

if TYPE_CHECKING:
    from yieldengine.schema.listing import Key


def _all_keys(of_hub: bool) -> list[Key]:
    from yieldengine.schema.listing import keys_of

    if of_hub:
        from yieldengine.hub.model import Hub

        return keys_of(Hub)
    from yieldengine.case import Case

    return keys_of(Case)


def _matching(candidates: list[Key], word: str) -> list[Key]:
    """The keys with the word in their dotted name, and then those that have it only in their description."""
    word = word.casefold().strip()
    by_name = [key for key in candidates if word.replace(" ", "_") in key.name.casefold()]
    by_description = [key for key in candidates if word in key.description.casefold() and key not in by_name]
    return by_name + by_description


def _no_match(word: str, candidates: list[Key], of_hub: bool) -> InputError:
    """Suggest what is spelt nearly the same: a dotted key, a key's own name, or one word of such a name."""
    spellings = {key.name for key in candidates}
    spellings |= {key.name.rpartition(".")[2] for key in candidates}
    spellings |= {part for name in spellings if "." not in name for part in name.split("_")}
    near = difflib.get_close_matches(word.casefold(), sorted(spellings), n=3, cutoff=0.7)
    message = f"No key of a {'hub' if of_hub else 'case'} has {word!r} in its name or description"
    message += f"; did you mean {' or '.join(near)}?" if near else "; leave the word out to list them all."
    if _matching(_all_keys(not of_hub), word):
        message += " A case has such keys; leave out --hub." if of_hub else " A hub has such keys; add --hub."
    return InputError(message)


def _as_json(key: Key) -> dict[str, Any]:
    return {
        "description": key.description,
        "unit": key.unit,
        "required": key.required,
        "default": key.default,
        "choices": key.choices,
        "bounds": key.bounds,
    }


def _facts(key: Key) -> str:
    """Unit, default and allowed values, on one line."""
    facts = [f"unit: {key.unit}", "required" if key.required else f"default: {key.default_text}"]
    if key.choices:
        facts.append(f"choices: {', '.join(key.choices)}")
    if key.bounds:
        facts.append(key.bounds_text)
    return "; ".join(facts)


def _show(found: list[Key]) -> None:
    """A paragraph for each key, since a table of names and sentences would not fit in 80 columns."""
    import textwrap

    from rich.console import Console

    console = Console(markup=False, emoji=False, highlight=False, soft_wrap=True)
    indented = textwrap.TextWrapper(
        min(console.width, 100), initial_indent="    ", subsequent_indent="    ", break_on_hyphens=False
    )
    for key in found:
        console.print(key.name, style="bold")
        console.print(indented.fill(key.description))
        console.print(indented.fill(_facts(key)), style="dim", end="\n\n")


def keys(
    word: Annotated[
        str, typer.Argument(help="Part of a key's name or description. Without it, every key is shown.")
    ] = "",
    hub: Annotated[bool, typer.Option("--hub", help="Show an energy hub's keys, not a case's.")] = False,
    as_json: common.AsJson = False,
) -> None:
    """Show the keys that match a word, with unit, default and meaning."""
    candidates = _all_keys(hub)
    found = _matching(candidates, word)
    if not found:
        raise _no_match(word, candidates, hub)
    if as_json:
        common.print_json({key.name: _as_json(key) for key in found})
        return
    _show(found)
    if not hub and any(key.required for key in found):
        common.tell("A required key is needed only if its section is given, and [design] derives most.")
