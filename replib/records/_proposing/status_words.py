"""What the words and flags in a column of statuses mean, in plain English or by its header."""

import re
from collections.abc import Mapping
from itertools import product

from replib.records._proposing.given import word_key
from replib.records._proposing.phrases import denies_failure, likely_event
from replib.records._reading.columns import Column, words


def _keys(text: str, before: str = "_", after: str = "_") -> frozenset[str]:
    phrases = product(before.split(), text.split(), after.split())
    return frozenset("".join(phrase).replace("_", "") for phrase in phrases)


# "Removed" and "replaced" are in neither list: they do not say why.
_AFTER = "_ replacement removal maintenance in_service"
FAILED = _keys(
    "f fail fails failed failure failures broken broke breakdown dead died event uncensored "
    "not_censored corrective cm unplanned unscheduled ausfall ausgefallen panne fallo",
    after=_AFTER,
)
RUNNING = _keys(
    "s c suspended suspension suspend susp censored censor cens right_censored running "
    "in_service in_use in_operation operating operational working "
    "active alive ok survived survivor surviving unfailed not_failed no_failure preventive "
    "preventative planned scheduled pm zensiert in_betrieb",
    before="_ still",
    after=_AFTER,
)
#: "between" is a failure that needs the start of its interval.
_SEEN = dict.fromkeys(FAILED | _keys("complete_failure"), "failure")
_SEEN |= dict.fromkeys(_keys("exact exact_failure"), "exact")
_SEEN |= dict.fromkeys(RUNNING, "running")
_SEEN |= dict.fromkeys(_keys("left_censored found_failed failed_before already_failed"), "found")
_SEEN |= dict.fromkeys(_keys("interval_censored"), "between")
#: These may be sides of a machine, unless the header or their company says otherwise.
_SIDES = {"left": "found", "right": "running", "interval": "between"}
_INITIALS = {"l": "found", "r": "running", "i": "between", "e": "failure"}
_OF_EVENT = {"failure": "failure", "planned": "running", "running": "running", "good": "running"}
FLAGS = dict.fromkeys(_keys("1 true t wahr vrai yes y ja oui x"), True) | dict.fromkeys(
    _keys("0 false falsch faux no n nein non"), False
)
YES_OR_NO = _keys("yes y ja oui x no n nein non")
#: What a program writes for a flag. Unlike "yes", these answer no question that a header asks.
_BITS = _keys("0 1 true false t wahr falsch vrai faux")
_EXPLANATION = re.compile(
    r"\b(\w+) *(?:=|:|\bif\b|\bfor\b) *([^\W\d]+(?: [^\W\d]+\b(?! *[=:]))*|\d(?! *=))"
)
# Explanations with no equals sign: "(0 failed, 1 - running)", and "Failed (0)" or "failed 0,".
_CODE_FIRST = re.compile(r"(?:(?<=[(\[,;/]) *(\d) +|\b(\d) *[-\u2013] *)(?:means |is )?(?=[^\W\d])")
_CODE_LAST = re.compile(r"([^\W\d]+(?: [^\W\d]+)*)[ (-]+(\d)(?=[,;)](?! *\d))")
_MANY_WORDS = 1000


def kind_of_values(column: Column, own: Mapping[str, str]) -> str | None:
    """``"words"``, ``"phrases"`` or ``"flags"`` if it could be a status, ``"some"`` if in part."""
    if all(cell[0].isdigit() and len(cell) > 4 for cell in column.sample):
        return None
    cells = {word_key(cell): str(cell) for cell in column.distinct[1][:_MANY_WORDS]}
    keys = cells.keys() - {""}
    if keys <= FLAGS.keys() or cells.keys() == {"t", "f"}:
        return "flags"
    known = keys & (_SEEN.keys() | {key for key in own if not key.isdigit()})
    if keys - _SIDES.keys() == known and not keys <= {"left", "right"}:
        return "words"
    events = {_event(cells[key]) for key in keys - known}
    # "Seal failure" in some rows and nothing in others is a remark.
    remarks = not known and events == {"failure"} and column.blank.any()
    if events <= {"failure", "planned", "running"} and not remarks:
        return "phrases"
    # A grade "C" or a size "S" among other letters is no sign of a status.
    return "some" if any(len(key) > 1 for key in known) or {"f"} < known else None


def _event(text: str) -> str | None:
    return "running" if denies_failure(text) else likely_event(text)


def says_running(text: str) -> bool:
    """Whether a word in place of a date says that the day has not come."""
    return word_key(text) in RUNNING or _event(text) == "running"


def meaning_of_phrase(text: str) -> str | None:
    return _OF_EVENT.get(_event(text) or "")


def meanings_in(column: Column, role: str, own: Mapping[str, str]) -> dict[str, str]:
    """What each key would mean in this column.

    Words mean what they say under any header. Flags such as 1 and "yes" mean failure unless
    ``role`` is ``"censored"``.
    """
    keys = {word_key(cell) for cell in column.distinct[1][:_MANY_WORDS]}
    meanings = _SEEN | _SIDES | (_INITIALS if "cens" in column.header.casefold() else {})
    flags = dict(FLAGS)
    if "t" in keys and not keys & RUNNING:
        flags["f"] = False  # True and false, not failed.
    else:
        del flags["t"]
    if role == "status":
        flags = {key: flag for key, flag in flags.items() if key not in YES_OR_NO}
    meanings |= {key: _outcome(flag != (role == "censored")) for key, flag in flags.items()}
    if keys == {"x", ""} and "x" in meanings:
        meanings[""] = _outcome(meanings["x"] == "running")  # A box that is ticked, or not.
    stated = _explained(column, meanings) | dict(own)
    if any(code.isdigit() and code not in "01" for code in stated):
        # Where 2 is a failure, 1 is often a unit still running.
        del meanings["0"], meanings["1"]
    for flag, other in ("01", "10"):
        if flag in stated:
            meanings[other] = _outcome(stated[flag] == "running")
    return meanings | stated


def _outcome(failed: bool) -> str:
    return "failure" if failed else "running"


def may_be_reversed(column: Column, own: Mapping[str, str]) -> bool:
    """Whether a 1 under this header is a failure in some programs and a survivor in others."""
    said = set(words(column.header))
    if "censored" in said or not any(word.startswith("cens") for word in said):
        return False
    keys = set(map(word_key, column.distinct[1][:_MANY_WORDS]))
    stated = _explained(column, meanings_in(column, "censored", {})).keys() | own.keys()
    return bool(keys & _BITS) and not stated & _BITS


def _explained(column: Column, meanings: Mapping[str, str]) -> dict[str, str]:
    """The codes that a header or title explains, as in "Status (0 = failed, 1 = running)"."""
    explained = {}
    header = _CODE_FIRST.sub(r" \1\2=", _CODE_LAST.sub(r"\2=\1", column.header[:200]))
    above = re.findall(r"\b\d *= *[^\W\d]+(?: [^\W\d]+)*|[^\W\d]+ *= *\d\b", column.table.title)
    for pair in _EXPLANATION.findall("; ".join([*above, header])):
        code, meaning = sorted(map(word_key, pair), key=lambda key: not key.isdigit())
        if meaning in meanings and not meaning.isdigit():
            explained[code] = meanings[meaning]
    return explained
