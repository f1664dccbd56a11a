"""All that a file lacks, gathered into one refusal."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from yieldengine.errors import InputError


class ErrorCollector:
    """The refusals of checks that do not depend on one another."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.messages: list[str] = []

    def add(self, error: InputError | None) -> None:
        """Keep a refusal, if there is one."""
        if error is not None and str(error) not in self.messages:
            self.messages.append(str(error))

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Keep the refusal that a step raises, and go on."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def refuse(self) -> None:
        """Raise what was kept, if anything."""
        if len(self.messages) > 1:
            items = "".join(f"\n- {text.removeprefix(self.name).lstrip(':, ')}" for text in self.messages)
            raise InputError(f"{self.name}: {len(self.messages)} things are needed to read it.{items}")
        if self.messages:
            raise InputError(self.messages[0])
