import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import yieldengine

ROOT = Path(yieldengine.__file__).parent.parent

PROGRAM = """
import numpy as np
from yieldengine._kernels.sky.sun import share_sunlight
out = np.empty(2)
share_sunlight(np.array([100.0]), np.array([0.1, 0.5]), 0.15, out)
print(round(out.sum()), sum(share_sunlight.stats.cache_hits.values()))
"""


def run(folder, cache, before=""):
    environment = os.environ | {
        "YIELDENGINE_CACHE": str(cache),
        "PYTHONDONTWRITEBYTECODE": "1",
        "PYTHONPATH": "",
    }
    done = subprocess.run(
        [sys.executable, "-c", before + PROGRAM], cwd=folder, env=environment, capture_output=True, check=True
    )
    return done.stdout.split()


def test_an_edit_to_any_kernel_file_drops_the_cache_and_the_install_folder_is_never_written(tmp_path):
    unwanted = shutil.ignore_patterns(
        "__pycache__", "_kernels"
    )  # a checkout without symbolic links works too
    shutil.copytree(ROOT / "yieldengine", tmp_path / "yieldengine", ignore=unwanted)
    copy = shutil.copytree(ROOT / "kernels", tmp_path / "kernels", ignore=unwanted)
    before = set(copy.rglob("*"))
    assert run(tmp_path, tmp_path / "cache") == [b"200", b"0"]
    assert run(tmp_path, tmp_path / "cache") == [b"200", b"1"]
    with open(copy / "block/turbine.py", "a") as other:
        other.write("# edited\n")
    assert run(tmp_path, tmp_path / "cache") == [b"200", b"0"]
    assert set(copy.rglob("*")) == before


def test_kernels_run_with_nowhere_to_cache(tmp_path):
    (tmp_path / "file").touch()
    assert run(ROOT, tmp_path / "file") == [b"200", b"0"]


@pytest.mark.parametrize("change", ["del Cache._load_overload", "Cache._load_overload = lambda self: None"])
def test_the_cache_is_still_used_if_numba_changes_its_private_names(tmp_path, change):
    another_numba = f"""
from numba.core.caching import Cache
renamed = Cache._load_overload
Cache.load_overload = lambda self, signature, context: context.refresh() or renamed(self, signature, context)
{change}
"""
    assert [run(ROOT, tmp_path, another_numba) for _ in range(2)] == [[b"200", b"0"], [b"200", b"1"]]


@pytest.mark.parametrize(
    ("theirs", "imports"),
    [("kernels.py", "yieldengine, kernels"), ("kernels/__init__.py", "kernels, yieldengine")],
)
def test_another_module_or_package_called_kernels_neither_harms_nor_is_harmed(tmp_path, theirs, imports):
    (tmp_path / theirs).parent.mkdir(exist_ok=True)
    (tmp_path / theirs).write_text("MINE = 7")
    before = f"import sys; sys.path.insert(1, {str(ROOT)!r}); import {imports}; print(kernels.MINE)"
    assert run(tmp_path, tmp_path / "cache", before) == [b"7", b"200", b"0"]
