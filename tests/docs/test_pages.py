import re
from collections import Counter

import pytest

import yieldengine as ye
from tests.docs.pages import ROOT, blocks_of, check_shown, commands_of, follow, refreshed

README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(DOCS.glob("*.md"))]


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"^```.*?^```$", "", read(page), flags=re.M | re.S)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_tutorial_runs_and_prints_what_it_shows(folder):
    follow(DOCS / "tutorial.md")
    assert (folder / "weather.png").stat().st_size > 10_000
    p90 = ye.open_result("guarantee.h5").summary["p90_mwh"]
    assert f"{p90:,.0f}" in read(folder / "guarantee.html")
    assert len(read(folder / "p-values.csv").splitlines()) == 11


def test_the_readme_runs(folder):
    assert "Annual yield: tower150" in "".join(follow(README))
    assert ye.open_result("run.h5").case.design.gross_mw == 75


def test_the_example_of_the_index_runs(folder):
    (printed,) = follow(DOCS / "api.md")
    assert float(printed.split()[0]) > 50_000


@pytest.mark.parametrize("page", [README, DOCS / "tutorial.md"], ids=lambda page: page.name)
def test_no_code_escapes_being_run_by_being_indented(page):
    assert not re.findall(r"\n\n {4}\S.*", prose(page))


def test_the_set_up_commands_name_targets_and_extras_that_exist():
    targets = set(re.findall(r"^([\w-]+):", read(ROOT / "Makefile"), re.M))
    commands = [
        w for block in blocks_of(README) if block.language == "sh" for w, _ in commands_of(block.text)
    ]
    named = {words[1] for words in commands if words[0] == "make"}
    named |= {name for page in PAGES for name in re.findall(r"`make ([\w-]+)", read(page))}
    assert {"run", "test", "floors", "pictures"} <= named <= targets
    (extras,) = re.findall(r'pip install -e "\.\[(.*)\]"', read(README))
    assert all(f"\n{extra} = [" in read(ROOT / "pyproject.toml") for extra in extras.split(","))


@pytest.mark.parametrize(
    "shown", ["Net 92,240 MWh", "Net 92,229 GWh", "Starts 4", "Starts 3\nNet 92,229 MWh"]
)
def test_a_figure_that_is_not_printed_is_caught(shown):
    printed = "  Net   92,229  MWh\n  Starts 3\n"
    check_shown("Net 92,230 MWh\n...\nStarts 3", printed)
    with pytest.raises(AssertionError, match="is not in its place"):
        check_shown(shown, printed)


def test_refreshing_changes_only_the_figures_that_have_moved():
    printed = "Net 92,229 MWh\nOther 1\nNet 80,000 MWh\nStarts 4\n"
    shown = "Net  92,230 MWh\n...\nNet 79,000 MWh\nGone 2\nStarts 3\n"
    assert refreshed(shown, printed) == "Net  92,230 MWh\n...\nNet 80,000 MWh\nGone 2\nStarts 4\n"


def test_the_index_holds_every_public_name_once_and_no_other():
    listed = Counter(re.findall(r"^\| `(\w+)` \|", read(DOCS / "api.md"), re.M))
    assert listed == Counter({*ye.__all__, "__version__"})


def test_the_manual_names_every_key_of_a_case():
    schema = ye.Case.model_json_schema()
    keys = {key for part in (schema, *schema["$defs"].values()) for key in part.get("properties", ())}
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`[^`]+`", " ".join(map(prose, PAGES))))))
    assert keys - named == set()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_the_readme_leads_to_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in read(README)] == []


def test_the_tutorials_pictures_are_shown_and_small():
    pictures = {path.name: path.stat().st_size for path in DOCS.glob("tutorial-*.png")}
    assert set(re.findall(r"\((tutorial-\w+\.png)\)", read(DOCS / "tutorial.md"))) == set(pictures)
    assert max(pictures.values()) < 80_000
