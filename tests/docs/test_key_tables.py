import pytest

from tests.docs.key_tables import DOCS, read_pages, with_current_tables
from tests.docs.pages import blocks_of, check_shown, commands_of

CASE_PAGE = DOCS / "case.md"


def with_case_page_changed(old, new):
    pages = read_pages()
    assert old in pages[CASE_PAGE]
    return pages | {CASE_PAGE: pages[CASE_PAGE].replace(old, new)}


def test_the_tables_of_keys_are_current():
    pages = read_pages()
    stale = [page.name for page, text in with_current_tables(pages).items() if text != pages[page]]
    assert stale == [], "run `make key-tables`"


def test_a_table_that_was_edited_by_hand_is_written_again():
    edited = with_case_page_changed("| `storage.capacity_mwh` | MWh |", "| `storage.capacity_mwh` | kWh |")
    assert with_current_tables(edited) == with_current_tables(read_pages())


@pytest.mark.parametrize(
    ("names", "problem"),
    [
        ("storage", "backup is in no table"),
        ("storage backup burner", "burner, which is no key"),
        ("storage backup pv", "pv, which is no key or is named twice"),
    ],
)
def test_a_wrong_marker_is_refused(names, problem):
    with pytest.raises(ValueError, match=problem):
        with_current_tables(with_case_page_changed("keys: storage backup", f"keys: {names}"))


def test_the_example_of_looking_up_a_key_prints_what_it_shows(cli):
    command, shown = blocks_of(CASE_PAGE)
    ((words, _),) = commands_of(command.text)
    check_shown(shown.text, cli(*words[1:])[1])
