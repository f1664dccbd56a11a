"""Units of price, as labels and title rows state them."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

from yieldengine.errors import InputError

CURRENCIES = [
    "EUR",
    "USD",
    "GBP",
    "CHF",
    "AUD",
    "CAD",
    "NZD",
    "ZAR",
    "MAD",
    "AED",
    "SAR",
    "CLP",
    "MXN",
    "BRL",
    "CNY",
    "INR",
    "JPY",
    "SEK",
    "NOK",
    "DKK",
    "PLN",
    "CZK",
    "HUF",
    "RON",
    "BGN",
    "TRY",
    "ILS",
]
_CURRENCY_WORDS = {code.lower(): code for code in CURRENCIES} | {
    "euro": "EUR",
    "euros": "EUR",
    "dollar": None,
}
_CURRENCY_WORDS |= {"dollars": None, "currency": None, "rand": "ZAR"}
_SIGNS = {"us$": " usd ", "€": " eur ", "£": " gbp ", "$": " dollar ", "¢": " cent "}
_HUNDREDTHS = re.compile(r"c|cts?|cents?|centimos?|centavos?|p|pence|ore")
_PER_MWH = {"wh": 1e6, "kwh": 1e3, "mwh": 1.0, "gwh": 1e-3, "mw": 1.0}  # hourly markets write MW for MWh
_OTHER_QUANTITIES = ("kw", "gj", "mj", "mmbtu", "therm")
_MULTIPLES = ("k", "m", "keur", "meur", "kusd", "musd", "thousand", "million", "mill", "mills", "100", "1000")
_FILLERS = ("per", "por", "pro", "de", "of")
EXAMPLE_UNITS = 'as in unit="EUR/MWh" or unit="ct/kWh" (--price-unit)'
ADVICE = f"state it, {EXAMPLE_UNITS}"


@dataclass(frozen=True)
class PriceUnit:
    """The factor that turns a file's numbers into money per MWh, and the currency if it is named."""

    factor: float
    currency: str | None


def _words(text: str) -> list[str]:
    """The words of a text in lower case and without accents, with currency signs spelled out."""
    plain = unicodedata.normalize("NFKD", text.lower().replace("ø", "o"))
    plain = "".join(character for character in plain if not unicodedata.combining(character))
    for sign, word in _SIGNS.items():
        plain = plain.replace(sign, word)
    plain = re.sub(r"(?<=[a-z])(?=[kmg]wh)", " ", plain)
    plain = re.sub(r"(?<![a-z])(c|ct)(?=eur|usd)|(?<=eur)(o?)(?=cent|ct)", r"\g<0> ", plain)
    return [word for word in re.findall(r"[a-z]+|\d+", plain) if word not in _FILLERS]


def currency_in(text: str) -> str | None:
    """The currency that a text names."""
    return next(filter(None, map(_CURRENCY_WORDS.get, _words(text))), None)


def names_money(text: str) -> bool:
    """Whether a label names money per unit of energy."""
    words = _words(text)
    return any(word in _PER_MWH for word in words) and any(
        word in _CURRENCY_WORDS or _HUNDREDTHS.fullmatch(word) for word in words
    )


def unit_in(text: str, where: str) -> PriceUnit | None:
    """The unit that a text states, or None. One that is stated but not understood is an error."""
    words = _words(text)
    units = set()
    for place, word in enumerate(words):
        if word not in _PER_MWH and word not in _OTHER_QUANTITIES:
            continue
        near = words[max(place - 2, 0) : place]
        hundredths = any(map(_HUNDREDTHS.fullmatch, near)) or bool({"cent", "cents", "ct"} & set(words))
        whole = any(other in _CURRENCY_WORDS for other in words)
        if word not in _PER_MWH or set(near) & set(_MULTIPLES) or not (hundredths or whole or word[0] == "m"):
            raise InputError(f"{where}: the unit of price in {text!r} is not understood; {ADVICE}.")
        units.add(PriceUnit(_PER_MWH[word] / (100 if hundredths else 1), currency_in(text)))
    if len(units) > 1 or (not units and {"cent", "cents", "ct", "pence"} & set(words)):
        raise InputError(f"{where}: {text!r} does not state one unit of price; {ADVICE}.")
    return units.pop() if units else None
