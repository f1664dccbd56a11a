"""The kernels are `yieldengine._kernels`, since `kernels` is the name of another package, and of users' own files.

A wheel holds them under that name, and a checkout has a symbolic link to its `kernels` folder.
"""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path


def find_kernels() -> None:
    """Stand in for the link in a checkout that has none, as on Windows."""
    package = Path(__file__).parent
    if not (package / "_kernels").is_dir():
        spec = spec_from_file_location("yieldengine._kernels", package.parent / "kernels" / "__init__.py")
        assert spec
        sys.modules[spec.name] = module_from_spec(spec)
