import json

import typer
from typer.testing import CliRunner

from yieldengine.cli.weather import weather, with_reading_flags


def invoke(command, *arguments):
    app = typer.Typer()
    app.command()(command)
    return CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False).stdout


def test_json_and_table(tmp_path, days):
    path = tmp_path / "site.csv"
    days.tz_localize(None).to_csv(path)
    shown = json.loads(
        invoke(weather, path, "--json", "--timezone", "-5", "--latitude", 36, "--longitude", -80)
    )
    assert (shown["dni_kwh_m2"], shown["longitude"], shown["whole_year"]) == (
        days.dni.sum() / 1000,
        -80,
        False,
    )
    assert "not an annual figure" in invoke(weather, path, "--timezone", "UTC-5")


def test_another_command_takes_the_same_flags():
    @with_reading_flags
    def other(case: str, *, reading: dict):
        print(json.dumps([case, reading]))

    assert json.loads(invoke(other, "x")) == ["x", {}]
    flags = "--elevation 5 --monthfirst --no-check-sun --column dni=Beam --unit dni=kW/m2"
    assert json.loads(invoke(other, "x", *flags.split()))[1] == {
        "elevation_m": 5,
        "dayfirst": False,
        "check_sun": False,
        "columns": {"dni": "Beam"},
        "units": {"dni": "kW/m2"},
    }
