"""Gather all that is wrong with a file into one error, so that the user can mend it in one go."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from yieldengine.errors import InputError


class ErrorCollector:
    """Collects the errors of checks that do not depend on one another. `name` is the file's."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.messages: list[str] = []

    def add(self, error: InputError | None) -> None:
        """Keep an error, if there is one."""
        if error is not None and str(error) not in self.messages:
            self.messages.append(str(error))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the InputError that the block raises, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def raise_if_any(self) -> None:
        """Raise one InputError that lists all that were kept, if any were."""
        if len(self.messages) > 1:
            items = "".join(f"\n- {text.removeprefix(self.name).lstrip(':, ')}" for text in self.messages)
            raise InputError(f"{self.name}: {len(self.messages)} things are needed to read it.{items}")
        if self.messages:
            raise InputError(self.messages[0])
