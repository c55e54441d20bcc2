"""Who handed in each file, by the name that the course system gave it."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from pathlib import PurePosixPath

from replib.classroom._course.names import folded
from replib.classroom._course.roster import Roster
from replib.classroom._systems import BLACKBOARD, CANVAS, MOODLE, NO_SYSTEM
from replib.classroom._systems.system import Sender, System

# The most distinctive form comes first.
_PATTERNS = {
    system: re.compile(f"(?:^|/){system.file_name}$")
    for system in (MOODLE, BLACKBOARD, NO_SYSTEM, CANVAS)
}


def read_senders(names: Iterable[str], roster: Roster) -> dict[str, Sender]:
    """The sender of each name that is in some system's form.

    One name alone can often be read two ways, so it is read in the form that fits most of them.
    """
    ids = set(map(folded, roster.students))
    fits = {name: found for name in names if (found := _fits(name, ids))}
    votes = Counter(system for found in fits.values() for system in found)
    matches: dict[System, dict[str, re.Match[str]]] = defaultdict(dict)
    for name, found in fits.items():
        system = max(found, key=votes.__getitem__)
        matches[system][name] = found[system]
    senders: dict[str, Sender] = {}
    for system, own in matches.items():
        senders |= system.senders(own, roster)
    return senders


def _fits(name: str, ids: Collection[str]) -> dict[System, re.Match[str]]:
    if name.startswith("/") or ".." in PurePosixPath(name).parts:
        return {}
    found = {system: m for system, form in _PATTERNS.items() if (m := form.search(name))}
    if NO_SYSTEM in found and folded(found[NO_SYSTEM]["who"]) not in ids:
        del found[NO_SYSTEM]
    return found
