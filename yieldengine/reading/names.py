"""Column names and header keys, compared without case, accents or punctuation."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def fold(label: str) -> str:
    """Lower-case ASCII letters and digits only: "Dirección (W/m²)" gives "direccionwm2"."""
    return re.sub("[^a-z0-9]", "", unicodedata.normalize("NFKD", label.replace("º", "°")).lower())


def without_brackets(label: str) -> str:
    """A label without what it holds in round or square brackets."""
    return re.sub(r"[(\[][^)\]]*[)\]]", " ", unicodedata.normalize("NFKC", label))


def words_apart(label: str) -> str:
    """A label with a space between the words that only its capitals tell apart: "HourUTC" gives "Hour UTC"."""
    return re.sub("(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", label)
