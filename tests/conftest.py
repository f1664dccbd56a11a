import os
import sys
from pathlib import Path

import pytest

import yieldengine as ye
from yieldengine.cli import main


@pytest.fixture(scope="session")
def data_dir():
    folder = os.environ.get("YIELDENGINE_DATA")
    if not folder:
        pytest.skip("YIELDENGINE_DATA is not set, so there are no real data files to test against")
    return Path(folder)


@pytest.fixture(scope="session")
def tower():
    return ye.load_case("tower150")


@pytest.fixture(scope="session")
def greensboro():
    return ye.example_weather()


@pytest.fixture(scope="session")
def daggett(data_dir):
    return ye.read_weather(data_dir / "weather/daggett_tmy.csv")


@pytest.fixture
def cli(monkeypatch, capsys):
    """Runs the command in this process; returns its exit code, standard output and standard error."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["yieldengine", *map(str, arguments)])
        monkeypatch.setenv("COLUMNS", "160")
        with pytest.raises(SystemExit) as stopped:
            main()
        return (stopped.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def andasol():
    return ye.load_case("andasol")
