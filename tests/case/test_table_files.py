"""Layouts and other small tables, as people and other programs write them."""

import pytest

import yieldengine as ye

X, Y = (-60.5, -20.0, 20.0, 60.5, -45.0, 0.0, 45.0), (190.0, 199.5, 199.5, 190.0, 245.0, 250.0, 245.0)


def rows(form):
    return "".join(
        form.format(n=n, x=x, y=y, odd=3 * n * n) + "\n" for n, (x, y) in enumerate(zip(X, Y, strict=True))
    )


@pytest.fixture
def read(tower, tmp_path):
    def case_with(key, text):
        (tmp_path / "t.csv").write_text(text)
        others = {"field.efficiency": None, "field.heliostats": None} if key == "field.positions" else {}
        case = tower.with_values({**others, key: str(tmp_path / "t.csv")})
        return case.value(key), " ".join(note for note in case.notes if note.startswith("t.csv"))

    return case_with


LAYOUTS = {
    "plain": ("Name,X,Y,Z\n" + rows("H{n},{x},{y},0"), ""),
    "results": (
        "\nSolar zenith,11,deg\nTotal area,5,m2\n\nHeliostat ID,Pos-x,Pos-y,Pos-z,\n"
        + rows("{n},{x},{y},0,"),
        "",
    ),
    "total": ("Name,X,Y,Z\n" + rows("H{n},{x},{y},0") + "Total,0,1519,0\n", "Line 9 is a total"),
    "summaries": (
        "Name,X,Y\nMean,0,217\n" + rows("H{n},{x},{y}") + "Max:,60.5,250\n",
        "Lines 2, 10 are totals",
    ),
    "wordless total": ("X,Y\n" + rows("{x},{y}") + "0,1519\n", "Line 9 is a total"),
    "units": ("X,Y,Z,focal length\nm,m,m,m\n" + rows("{x},{y},0,400"), ""),
    "page": (
        "Template,In layout,Enabled,Loc. X,Loc. Y,Loc. Z,X focus,\n,,,[m],[m],[m],[m],\n"
        + rows("0,1,1,{x},{y},0,NULL"),
        "",
    ),
    "template first": (rows("0,{x},{y},0"), "read as a label, x, y, z;"),
    "twelve columns": (rows("0,{x},{y},0" + ",NULL" * 8), "a label, x, y, z, and the rest"),
    "switches": (
        rows("0,1,1,{x},{y},0,NULL") + "0,1,0,0,400,0,NULL\n",
        "1 heliostats are marked as not in use",
    ),
    "switches with no label": (
        "Template,Loc. X,Loc. Y,Loc. Z,Cant vect.,\n,[m],[m],[m],<i>,\n" + rows("0,1,1,{x},{y},0,NULL"),
        "read as a label, in use, in use, x, y, z",
    ),
    "counted": (rows("{n},{x},{y}"), "read as a label, x, y;"),
    "counted with holes": (rows("{odd},{x},{y}"), "read as a label, x, y;"),
    "named": (rows("H{n},{x},{y}") + "Total,0,1519\n", "read as a label, x, y;"),
    "bare": (rows("{x},{y},0"), "read as x, y, z;"),
    "one cell": ('"x,y"\n' + rows('"{x},{y}"'), ""),
}


@pytest.mark.parametrize(("text", "said"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(read, text, said):
    positions, notes = read("field.positions", text)
    assert (positions.x_m, positions.y_m) == (X, Y) and not any(positions.z_m or ())
    assert said in notes and bool(said) == bool(notes)


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("field.positions", "X,Y\nft,ft\n" + rows("{x},{y}"), "line 2.*'ft' is not in metres"),
        ("field.positions", "X,Y\nn/a,n/a\n" + rows("{x},{y}"), "line 2.*no number"),
        ("field.positions", "Name,X,Y\nH9,-,-\n" + rows("H{n},{x},{y}"), "line 2.*no number"),
        ("field.positions", rows("{x},{y},0,400"), "no header"),
        ("field.positions", "east,north\n" + rows("{x},{y}"), "no header"),
        ("field.positions", rows("{n},{x}"), "no header"),
        ("field.positions", "0,n/a,300\n" + rows("{odd},{x},{y}"), "line 1.*no number"),
        ("field.positions", "Total,1,2\n", "no header"),
        ("auxiliaries.night_mw", "minutes,power_mw\nmin,kW\n0,3\n9,2\n", "'kW' is not in MW"),
        ("auxiliaries.running_mw", "air,0.5,1\nF,-,-\n10,3,4\n", "'F' is not in °C"),
    ],
)
def test_what_cannot_be_told_is_refused(read, key, text, words):
    with pytest.raises(ye.InputError, match=words):
        read(key, text)


@pytest.mark.parametrize(
    ("key", "head", "units", "body", "total"),
    [
        ("auxiliaries.night_mw", "minutes,power_mw", "min,MW", "0,3\n9,2", "Total,5"),
        ("auxiliaries.running_mw", "Mean air,0.5,1", "°C,-,-", "10,3,4\n30,4,5", "Mean,3.5,4.5"),
        ("receiver.flux_map", "row,panel_2,panel_1", ",kW/m2,kW/m2", "1,3,4\n2,4,5", "Total,7,9"),
    ],
)
def test_units_and_totals_change_no_table(read, key, head, units, body, total):
    table, notes = read(key, f"{head}\n{units}\n{body}\n{total}\n")
    assert table == read(key, f"{head}\n{body}\n")[0] and "Line 5 is a total" in notes


def test_a_number_in_quotes_is_no_path(tower):
    assert tower.with_values({"auxiliaries.starting_mw": "9.103"}).auxiliaries.starting_mw == 9.103
    with pytest.raises(ye.InputError, match="drop the quotes"):
        tower.with_values({"field.efficiency": "0.6"})
