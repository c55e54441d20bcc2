"""Ids and other names, as file systems and spreadsheets treat them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection

from replib._tables.sheet import as_text

MAX_NAME_BYTES = 120

_DEVICE = re.compile(r"(con|prn|aux|nul|com[0-9¹²³]|lpt[0-9¹²³]) *(\..*)?", re.IGNORECASE)


def folded(name: str) -> str:
    """A name as Windows and macOS compare folder names."""
    return unicodedata.normalize("NFC", name).casefold()


def squeezed(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", folded(name))


def as_spreadsheet_saves(student: str) -> str:
    """What is left of an id in a spreadsheet that takes it for a number."""
    return (student.lstrip("0") or "0") if student.isdecimal() else student


def spellings(names: Collection[str]) -> dict[str, str]:
    """Each name by the ways in which it can come back from a spreadsheet."""
    stripped = Counter(map(as_spreadsheet_saves, names))
    found = {as_spreadsheet_saves(n): n for n in names if stripped[as_spreadsheet_saves(n)] == 1}
    return found | {as_text(name): name for name in names} | {name: name for name in names}


def name_problem(name: str) -> str | None:
    """Why ``name`` cannot be a folder's name on every system, if it cannot."""
    if not name:
        return "is empty"
    for character in name:
        if character in '/\\:*?"<>|' or not character.isprintable():
            return f"cannot name a folder, because it holds {character!r}"
    if name != name.strip(". "):
        return "cannot name a folder, because it begins or ends with a dot or a space"
    if _DEVICE.fullmatch(name):
        return "cannot name a folder, because Windows reserves it"
    if len(name.encode()) > MAX_NAME_BYTES:
        return f"is too long for a folder's name; the limit is {MAX_NAME_BYTES} bytes"
    return None
