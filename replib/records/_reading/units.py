"""Units of age, as they stand after a number or in a header."""

import re

from replib.records._reading.columns import words

_SPELLINGS = {
    "seconds": "s sec secs second seconds",
    "minutes": "min mins minute minutes",
    "hours": "h hr hrs hour hours std stunden betriebsstunden heures horas",
    "days": "d day days tage jours dias",
    "weeks": "wk wks week weeks",
    "months": "mo month months",
    "years": "y yr yrs year years",
    "cycles": "cycle cycles",
    "km": "km kms kilometres kilometers",
    "miles": "mi mile miles",
    "revolutions": "rev revs revolutions",
    "kilocycles": "kilocycle kilocycles kcycles kcyc",
    "megacycles": "megacycle megacycles mcycles",
    "kilohours": "kilohours khours khrs",
    "million revolutions": "megarevolutions mrev mrevs",
}
UNITS = {word: unit for unit, spellings in _SPELLINGS.items() for word in spellings.split()}
#: The length in days of the units that have a fixed one.
DAYS = {"seconds": 1 / 86400, "minutes": 1 / 1440, "hours": 1 / 24, "days": 1.0, "weeks": 7.0}


def unit_of(header: str) -> str | None:
    """The unit of age that a header states, with any multiplier: ``"million cycles"``."""
    tokens = words(header)
    units = [UNITS[word] for word in tokens if word in UNITS]
    factors = [w.rstrip("s") for w in tokens if re.fullmatch(r"(million|thousand)s?|10+|k", w)]
    return " ".join(factors + units[-1:]) if units else None
