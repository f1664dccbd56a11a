"""The one layer that turns users' files into cells, numbers and time stamps.

The names here need only the standard library. `table` and `stamps`, for long series, import pandas.
"""

from yieldengine.reading.cells import Cells, read_cells
from yieldengine.reading.files import Document, read_document, read_text
from yieldengine.reading.zones import parse_timezone

__all__ = ["Cells", "Document", "parse_timezone", "read_cells", "read_document", "read_text"]
