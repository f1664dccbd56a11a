"""Every command that writes: on a full disk, with an output that it must refuse, and with names that are not UTF-8."""

import errno
import inspect
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pvlib
import pytest

import yieldengine as ye
from tests.disks import contents, full_disk
from tests.studies.test_resuming import SHORT
from tests.support import made_prices, made_weather
from yieldengine.cli import common
from yieldengine.cli.app import app
from yieldengine.weather import download

FILES = Path(__file__).parents[1] / "files"
PLANT = SHORT.with_values({"uncertainty.weather_sd": 0.05})
# In these, ~ stands for a byte that is not UTF-8, and every output's name begins with "new".
WEEK = "--weather w~.csv --latitude 31.03 --longitude 0 --elevation 1260"
METERED = f"plant~.toml {WEEK} --meter m~.csv"
WRITERS = {
    "run": f"plant~.toml {WEEK} --prices p~.csv --out new~.h5 --export new.xlsx",
    "design": "plant~.toml --out new.toml",
    "weather": f"{WEEK.removeprefix('--weather')} --plot new.png",
    "size": "plant~.toml --points 2 --field-range 1 1.01 --storage-range 1 1.01 --out new.h5",
    "field": "field.h5 --out new.h5 --plot new.pdf",
    "sweep": f"plant~.toml {WEEK} --vary turbine.gross_mw=140,-1 --workers 1 --out new~.h5",
    "guarantee": "plant~.toml --samples 20 --years 1 --workers 1 --out new.h5",
    "sample": "guarantee.h5 0 --out new.h5",
    "finance": "plant~.toml --samples 0 --workers 1 --out new~.h5",
    "acceptance": f"{METERED} --out new.h5",
    "review": f"{METERED} --typical typical.csv --out new.h5",
    "calibrate": f"{METERED} --fit field.cleanliness=0.8:1 --out new.toml --out new.h5",
    "hub": "hub.toml --start 07-07 --out new.h5 --plot new.svg",
    "check": "plant~.toml --against run~.h5 --set field.cleanliness=0.9 --update --no-explain --junit new.xml "
    "--markdown new.md --out new.h5",
    "baseline": "run~.h5 --out new.h5",
    "compare": "run~.h5 run~.h5 --markdown new.md --report new.html --out new.h5",
    "report": "sweep.h5 --out new.html --author ~",
    "export": "run~.h5 --out new/",
    "example": "tower150 new/plant~",
    "import-sam": "sam~.json --out new.toml",
}
READERS = {"prices", "verify", "receiver", "keys", "schema"}
WITHOUT_FIGURES = {"baseline", "report", "export", "example", "import-sam"}
QUICK = {"run", "design", "sweep", "check", "baseline", "export", "example", "import-sam"}
ODD = "\udced" if sys.platform == "linux" else "í"


def named(text):
    return text.replace("~", ODD)


def words_of(command, *more):
    flags = [] if command in WITHOUT_FIGURES else ["--json"]
    return [command, *named(WRITERS[command]).split(), *flags, *more]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    plant, weather, meter, prices, run = (
        folder / named(name) for name in ("plant~.toml", "w~.csv", "m~.csv", "p~.csv", "run~.h5")
    )
    plant.write_text(re.sub("(?m)^name = .*", "", PLANT.to_toml(), count=1))  # it takes the file's name
    made_weather(8).data.to_csv(weather)
    made_prices(made_weather(8)).series.rename("price").to_csv(prices)
    result = ye.simulate(ye.load_case(plant), ye.read_weather(weather, latitude=31.03, longitude=0))
    result.save(run)
    (0.95 * result.series["net_mw"]).to_csv(meter)
    ye.guarantee(PLANT, ye.example_weather(), samples=20, years=1, workers=1, out=folder / "guarantee.h5")
    shutil.copy(Path(pvlib.__path__[0], "data/723170TYA.CSV"), folder / "typical.csv")
    for kind in ("field", "sweep"):
        shutil.copy(FILES / f"{kind}_v1.h5", folder / f"{kind}.h5")
    shutil.copy(FILES / "hub_v1.toml", folder / "hub.toml")
    return folder


@pytest.fixture(autouse=True)
def project(inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(folder := shutil.copytree(inputs, tmp_path / "project"))
    monkeypatch.setattr("yieldengine.sam.read_export", lambda path: {})  # SAM's part has tests of its own
    monkeypatch.setattr("yieldengine.sam.import_case", lambda *_: PLANT)
    return folder


def only_error(told):
    """The one line of standard error that is no note, warning or progress."""
    routine = re.compile(r"Note: |Warning: |No --weather|Compiling|\w+: \d+ %|$")
    (line,) = (line for line in told.splitlines() if not routine.match(line))
    assert line.startswith("Error: ")
    return line


def test_every_command_is_listed_here():
    commands = {each.callback.__name__.replace("_", "-"): each.callback for each in app.registered_commands}
    assert commands.keys() == WRITERS.keys() | READERS
    for name in READERS:
        assert not {"out", "plot", "export", "report"} & inspect.signature(commands[name]).parameters.keys()


def on_a_full_disk(cli, command, room, *more):
    """What a command prints when it fails as it should: with status 2 and one message, and with nothing changed."""
    before = contents(Path())
    with full_disk(room):
        code, shown, told = cli(*words_of(command, *more))
    assert code == 2 and contents(Path()) == before
    assert re.match(r"Error: (new|run)\S*: cannot be written \(File too large\)", only_error(told))
    return shown


@pytest.mark.parametrize("command", [name for name in WRITERS if name not in QUICK])
def test_a_disk_without_any_room_does_not_cost_the_figures(cli, command):
    shown = on_a_full_disk(cli, command, 0)
    assert command in WITHOUT_FIGURES or json.loads(shown)


@pytest.mark.parametrize(
    "command", [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in WRITERS]
)
def test_a_full_disk_costs_neither_the_figures_nor_an_earlier_file(cli, project, command):
    first, given = on_a_full_disk(cli, command, 0), contents(project)
    code, shown, told = cli(*words_of(command))
    assert code == 0 and "\\udc" not in shown + told
    if command not in WITHOUT_FIGURES:
        figures, unsaved = json.loads(shown), json.loads(first)
        differing = {key for key in figures if figures[key] != unsaved[key] and not key.endswith("_s")}
        assert differing == ({"updated", "verdict"} if command == "check" else set())
    written = {path: held for path, held in contents(project).items() if held and held != given.get(path)}
    assert written and not list(project.rglob(".*"))
    for path in written:
        path.write_bytes(given.get(path, b"earlier"))
    if command == "example":  # which replaces nothing
        shutil.rmtree("new")
    overwrite = ["--overwrite"] if command in ("sweep", "guarantee") else []
    room = int(0.95 * max(map(len, written.values())))  # only the largest file fails, near its end
    on_a_full_disk(cli, command, room, *overwrite)


@pytest.mark.parametrize("command", WRITERS)
def test_each_output_is_refused_before_the_work(cli, project, command, monkeypatch):
    monkeypatch.setattr(common, "working", pytest.fail)
    monkeypatch.setattr("yieldengine.studies.files.read_result", pytest.fail)
    words = words_of(command)

    def refusal(place, name):
        before = contents(project)
        code, shown, told = cli(*words[:place], name, *words[place + 1 :])
        assert (code, shown, contents(project)) == (2, "", before)
        return only_error(told)

    def refuse(*_):
        raise PermissionError(errno.EACCES, "")

    for place, name in enumerate(words):
        if name.startswith("new"):
            assert "too long" in refusal(place, "n" * 300 + name)
            assert "hub.toml" in refusal(place, f"hub.toml/{name}")
            with monkeypatch.context() as as_another_user:
                as_another_user.setattr(Path, "touch", refuse)
                assert "Permission denied" in refusal(place, name)
            if "/" not in name:
                assert "does not exist" in refusal(place, f"none/{name}")
                Path(name).touch()
                with monkeypatch.context() as as_another_user:
                    as_another_user.setattr(os, "access", lambda path, mode: mode != os.W_OK)
                    assert "read-only" in refusal(place, name)
                Path(name).unlink()
                if name != "new.xlsx":  # an export may go into a folder
                    Path(name).mkdir()
                    assert "is a folder" in refusal(place, name)
                    Path(name).rmdir()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (f"run plant~.toml {WEEK} --export w~.csv", "is an input"),
        ("run plant~.toml --prices p~.csv --export p~.csv", "is an input"),
        ("run own/tower150.toml --export own/flux_map.csv", "is an input"),
        ("run plant~.toml --weather own/series.csv --export own", "is an input"),
        (f"calibrate {METERED} --out plant~.toml", "is an input"),
        (f"calibrate {METERED} --out a.toml --out own/../a.toml", "two files"),
        ("sample guarantee.h5 0 --out guarantee.h5 --overwrite", "is an input"),
        ("design plant~.toml --out sweep.h5", "finished study"),
        ("field field.h5 --plot new.jpg", "PNG, SVG or PDF"),
    ],
)
def test_an_output_that_would_cost_a_file_is_refused(cli, project, monkeypatch, line, words):
    monkeypatch.setattr(common, "working", pytest.fail)
    ye.copy_example("tower150", "own")
    shutil.copy(named("w~.csv"), "own/series.csv")
    before = contents(project)
    code, _, told = cli(*named(line).split())
    assert code == 2 and words in only_error(told) and contents(project) == before


@pytest.mark.parametrize("command", ["sweep", "guarantee", "finance", "size"])
def test_a_name_that_is_taken_while_the_inputs_are_read_does_not_cost_the_figures(cli, monkeypatch, command):
    words, open_case = words_of(command), common.open_case
    out = Path(words[words.index("--out") + 1])
    monkeypatch.setattr(
        common, "open_case", lambda *given: shutil.copy("sweep.h5", out) and open_case(*given)
    )
    code, shown, told = cli(*words)
    assert code == 2 and json.loads(shown) and "holds a" in only_error(told)
    assert out.read_bytes() == Path("sweep.h5").read_bytes()


def test_a_download_that_finds_no_room_is_shown_and_leaves_nothing(cli, project, greensboro, monkeypatch):
    site = {"latitude": 36.1, "longitude": -79.95, "elevation": 273}
    names = {"dni": "Gb(n)", "ghi": "G(h)", "dhi": "Gd(h)", "temp_air": "T2m", "wind_speed": "WS10m"}
    year = greensboro.data[list(names)].rename(columns=names).tz_convert("UTC")
    monkeypatch.setattr(download, "_fetch", lambda *_: (year, {"inputs": {"location": site}}))
    before = contents(project)
    with full_disk(1000):
        code, shown, told = cli(
            "weather", "new.csv", "--download", "--latitude", 36, "--longitude", -80, "--json"
        )
    assert (code, json.loads(shown)["rows"], contents(project)) == (2, 8760, before)
    assert "new.csv: cannot be written" in only_error(told)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="Only Linux has a device that is always full")
def test_full_standard_output_exits_2_and_the_result_is_saved():
    words = [
        sys.executable,
        "-m",
        "yieldengine",
        "run",
        *named(f"plant~.toml {WEEK}").split(),
        "--out",
        "new.h5",
    ]
    with open("/dev/full", "w") as full:
        done = subprocess.run(words, stdout=full, stderr=subprocess.PIPE, text=True)
        assert subprocess.run([*words[:3], "--version"], stdout=full, stderr=full).returncode == 2
    assert done.returncode == 2 and ye.verify("new.h5").confirmed
    assert "Standard output: cannot be written (No space" in only_error(
        done.stderr.replace("Saved to new.h5.", "")
    )
