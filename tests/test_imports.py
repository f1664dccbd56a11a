"""Imports run one way, those inside functions included."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import yieldengine

PACKAGE = Path(yieldengine.__file__).parent
# Each may import only those after it. docs/development.md shows the same order.
LAYERS = [
    "__main__",
    "cli",
    "studies",
    "hub",
    "sam",
    "meters",
    "simulation",
    "results",
    "report",
    "diagnostics",
    "strategies",
    "plant",
    "case",
    "parts",
    "prices",
    "timeline",
    "weather",
    "schema",
    "reading",
    "__init__",
    "support",
    "errors",
    "_moved",
    "_checkout",
    "_version",
    "_kernels",
]
FILES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def statements(node, with_types):
    """Every import below a node. Those that only type checkers follow are left out, unless `with_types`."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        yield node
    elif with_types or getattr(getattr(node, "test", None), "id", "") != "TYPE_CHECKING":
        for child in ast.iter_child_nodes(node):
            yield from statements(child, with_types)


def imported_by(name, with_types=False):
    """The engine's own modules that one of them imports."""
    for node in statements(ast.parse(FILES[name].read_text("utf-8")), with_types):
        for alias in node.names:
            choices = (
                [alias.name] if isinstance(node, ast.Import) else [f"{node.module}.{alias.name}", node.module]
            )
            own = [f"{one}.__init__" if one == "yieldengine" else one for one in choices]
            own = [one.removeprefix("yieldengine.") for one in own if one.startswith("yieldengine.")]
            if own:
                found = next((one for one in own if one in FILES), None)
                assert found or own[0].startswith("_kernels"), f"{name} imports {own[-1]}, which has moved"
                yield found or "_kernels"


def layer(module):
    return LAYERS.index(module.partition(".")[0])


def test_no_package_imports_one_above_it_even_for_its_types():
    upwards = [
        (name, other)
        for name in FILES
        for other in imported_by(name, with_types=True)
        if layer(other) < layer(name)
    ]
    assert upwards == []


def test_no_module_is_in_a_circle():
    needs = {name: set(imported_by(name)) - {name} for name in FILES}
    order = list(TopologicalSorter(needs).static_order())  # a circle is an error that names its modules
    assert order.index("parts.table") < order.index("case.model") < order.index("simulation.run")


def test_the_manual_shows_the_packages_in_this_order():
    page = (PACKAGE.parent / "docs" / "development.md").read_text("utf-8")
    places = [
        page.index(f"  {name}/ ") for name in LAYERS if name != "_kernels" and (PACKAGE / name).is_dir()
    ]
    assert places == sorted(places)


def test_the_package_itself_imports_no_heavy_library():
    code = "import sys, yieldengine; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=PACKAGE.parent).split()
    assert "yieldengine" in loaded
    assert not {"numpy", "pandas", "pydantic", "numba", "matplotlib"} & set(loaded)
