"""A plant's description: its schema, its files and the examples."""

from yieldengine.case.files import copy_example, example_names, load_case
from yieldengine.case.model import FORMAT_VERSION, Case

__all__ = ["FORMAT_VERSION", "Case", "copy_example", "example_names", "load_case"]
