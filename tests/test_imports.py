"""Imports run one way, those inside functions included."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import yieldengine

PACKAGE = Path(yieldengine.__file__).parent
UPWARDS = {  # what users call on an object or a package, and whose work lies in a later module
    ("design", "design.resolving"),
    ("case.made_for", "case.files"),
    ("case.model", "design"),
    ("case.model", "design.resolving"),
    ("weather.model", "weather.clock"),
    ("results.shown", "report.notebook"),
}


def imported(node):
    if isinstance(node, ast.ImportFrom):
        yield from ((f"{node.module}.{alias.name}", node.module) for alias in node.names)
    elif isinstance(node, ast.Import):
        yield from ((alias.name,) for alias in node.names)
    elif not isinstance(node, ast.expr) and getattr(getattr(node, "test", None), "id", "") != "TYPE_CHECKING":
        for child in ast.iter_child_nodes(node):
            yield from imported(child)


def test_no_module_is_in_a_circle():
    files = {
        ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
        for path in PACKAGE.rglob("*.py")
    }
    needs = {name: set() for name in files}
    for name, path in files.items():
        for choices in imported(ast.parse(path.read_text("utf-8"))):
            inside = (one.removeprefix("yieldengine.") for one in choices if one.startswith("yieldengine."))
            if (other := next((one for one in inside if one in files), name)) != name and (
                name,
                other,
            ) not in UPWARDS:
                needs[name].add(other)
    order = list(TopologicalSorter(needs).static_order())  # a circle is an error that names its modules
    assert order.index("results.writing") < order.index("results.result") < order.index("simulation")


def test_the_package_itself_imports_no_heavy_library():
    code = "import sys, yieldengine; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True, cwd=PACKAGE.parent).split()
    assert "yieldengine" in loaded and not {"numpy", "pandas", "pydantic", "numba", "matplotlib"} & set(
        loaded
    )
