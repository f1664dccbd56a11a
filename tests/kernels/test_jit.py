import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import yieldengine
from tests.disks import full_disk
from yieldengine._kernels import code_cache
from yieldengine._kernels.jit import kernel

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


def doubled(values):
    return 2 * values[0]


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Runs a tiny kernel as a new process would, and says whether its code came from the disk."""
    monkeypatch.setattr(code_cache, "CACHE_FOLDER", str(tmp_path))

    def was_cached(kind=float):
        compiled = kernel(doubled)
        assert compiled(np.array([21], kind)) == 42
        return bool(compiled.stats.cache_hits)

    return was_cached


def with_one_bit_changed(whole):
    at = whole.index(b"\x7fELF") + 70 if b"\x7fELF" in whole else len(whole) // 2  # in the machine code
    return whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_not_used_and_heals(start, tmp_path, suffix):
    assert not start()
    for damage in (
        lambda whole: b"",
        lambda whole: whole[: len(whole) // 2],
        lambda whole: bytes(len(whole)),
        lambda whole: b"cno_such_module\nname\n.",
        lambda whole: whole[:30] + np.random.default_rng(0).bytes(len(whole) - 30),
        *([with_one_bit_changed] if suffix == "nbc" else []),
    ):
        (file,) = tmp_path.rglob(f"*.{suffix}")
        file.write_bytes(damage(file.read_bytes()))
        assert (start(), start()) == (False, True)


def test_code_for_other_types_is_never_taken(start, tmp_path):
    start(float), start(int)
    first, second = sorted(tmp_path.rglob("*.nbc"))
    first.write_bytes(second.read_bytes())
    assert (start(float), start(float), start(int)) == (False, True, True)


@pytest.mark.parametrize("damaged", [False, True])
def test_a_full_disk_leaves_the_kernel_uncached(start, tmp_path, damaged):
    if damaged:
        start()
        for file in tmp_path.rglob("*.nb?"):
            file.write_bytes(b"")
    for room in (0, 2000):
        with full_disk(room):
            assert not start()
    assert not list(tmp_path.rglob("*.tmp.*")) and (start(), start()) == (False, True)


def test_a_file_in_the_place_of_a_kernels_folder_leaves_it_uncached(start, tmp_path):
    start()
    (folder,) = tmp_path.iterdir()
    shutil.rmtree(folder)
    folder.touch()
    assert (start(), start()) == (False, False)


def test_a_user_without_a_home_gets_no_folder_called_tilde(tmp_path, monkeypatch):
    for name in ("HOME", "XDG_CACHE_HOME", "YIELDENGINE_CACHE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(pytest.importorskip("pwd"), "getpwuid", {}.__getitem__)
    monkeypatch.chdir(tmp_path)
    assert code_cache._cache_folder() is None and not list(tmp_path.iterdir())
