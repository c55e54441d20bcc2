"""What a header is about, for the columns that have no plain role in a table of lives."""

import re
from functools import lru_cache

from replib.records._proposing.headers import AGE, THING, role_of, word_set
from replib.records._reading.columns import words
from replib.records._reading.units import UNITS

_KIND = word_set("type types kind class family model make variant design category group typ")
_PART = word_set("component components part subsystem assembly item material")
_JOB = word_set(
    "order orders wo work job jobs task activity maintenance maint event notification ticket "
    "action removal replacement failure fault damage repair entry record data observation auftrag"
)
_TEXT = word_set(
    "note notes comment comments remark remarks description desc text memo details summary "
    "bemerkung kommentar"
)
MONEY = word_set(
    "cost costs price spend spent expense expenses charge charges kosten usd eur gbp currency"
)
#: Who, where and which paper: these do not say how a life ended, or how many units lived it.
_LABEL = word_set(
    "site plant area line bay hall shop region country city building room floor station location "
    "position department customer owner supplier vendor manufacturer brand technician tech "
    "operator inspector mechanic engineer planner crew shift by name batch lot rig project fleet "
    "priority criticality id serial sn ref reference index row rownames unnamed specimen sample "
    "year month week quarter centre center org"
)
_MEASURE = word_set(
    "temperature temp pressure load stress strain voltage volts speed rpm power size length width "
    "diameter mass humidity vibration flow capacity rating rated oil downtime down labour labor "
    "repair lead stock spares starts repairs inspections"
)
#: Dates of the office, and not of the plant.
PAPERWORK = word_set(
    "target targ sched scheduled planned plan due required next created entered changed change "
    "modified status posted posting report reported raised requested"
)
USAGE = AGE | UNITS.keys() | word_set("operations actuations strokes shots rounds flights starts")
#: The pieces of which systems glue their field names: ASSETNUM, ACTFINISH, WORKTYPE.
_PIECES = _KIND | _JOB | _TEXT | MONEY | THING | _LABEL | _MEASURE | AGE
_PIECES |= word_set(
    "num no nr number code status act actual sched targ target start finish end date report "
    "install fail lab mat tool total est comp meter reading last good trunc right left tag eq "
    "equip func loc problem cause change close closed remove removal first bad"
)
_PLACE = re.compile(r"\bfunc\w* ?loc|\b(floc|tplnr|equnr)\b|technischer platz")
_NAMES_A_THING = re.compile(
    rf"({'|'.join(sorted(THING - _PART))}) (code|ref|reference|description|desc)"
    r"|(fleet|plant) (item|no|nr|num|number)"
)
#: The size or length of one of these is a count or an age, and no measure of a unit.
_WHOLES = word_set("batch sample lot fleet group population study observation test window")


@lru_cache(maxsize=4096)
def pieces(header: str) -> tuple[str, ...]:
    """A header's words, outside brackets, with those that were glued together taken apart."""
    bare = re.sub(r"(?<=\S)\s*[(\[].*?[)\]]", " ", header[:100])
    return tuple(piece for word in words(bare) for piece in _unglued(word, 4) or [word])


def _unglued(word: str, most: int) -> list[str] | None:
    if word in _PIECES:
        return [word]
    for cut in range(len(word) - 2, 1, -1) if most > 1 else ():
        if word[:cut] in _PIECES and (rest := _unglued(word[cut:], most - 1)):
            return [word[:cut], *rest]
    return None


@lru_cache(maxsize=4096)
def subject_of(header: str) -> str | None:
    """One of truncation, asset, kind, code, cause, text, money, measure and label, or ``None``."""
    tokens = pieces(header)
    said, phrase = set(tokens), " ".join(tokens)
    if any(word.startswith("trunc") for word in said):
        return "truncation"
    if _NAMES_A_THING.fullmatch(phrase):
        return "asset"
    if said & _TEXT:
        return "text"
    time_spent = said & AGE and said & MONEY == {"spent"}
    if (said & MONEY and not time_spent) or re.search(r"[$\xa3\u20ac]", header):
        return "label" if said & {"centre", "center"} else "money"
    if _PLACE.search(phrase) or role_of(re.sub(r"\beq(uip)?\b", "equipment", phrase)) == "id":
        return "asset"
    if said & {"mode", "cause", "problem", "symptom", "damage"}:
        return "cause"
    if said & _JOB and said <= _JOB | {"no", "nr", "num", "number", "id"}:
        numbered = not said <= _JOB or said <= {"order", "wo", "work", "notification", "ticket"}
        return "label" if numbered else "code"
    if said & _JOB and said & (_KIND | {"code", "reason"}):
        return "code"
    if said & _KIND or (said and said <= _PART | {"name"} and said != {"name"}):
        return "kind"
    if said & {"code", "reason", "status", "flag", "result"}:
        return "code"
    if said & {"size", "length"} and said & _WHOLES:
        return None
    unit = re.search(r"[(\[]([^)\]]{1,6})[)\]]", header)
    if said & _MEASURE or (unit and not set(words(unit[1])) & (USAGE | {"pcs", "n", "no", "ea"})):
        return "measure"
    numbered = tokens[-1:] in (("no",), ("nr",), ("number",)) and len(tokens) > 1
    return "label" if (said & _LABEL and not said & AGE) or numbered else None


def only_numbers_something(header: str) -> bool:
    """Whether a label names or numbers something other than a person or a place: "Job plan no"."""
    return not {*pieces(header)} & (_LABEL - {"name", "id", "ref", "reference"})


def about_jobs(header: str) -> bool:
    """Whether a header names a job's paper, as "Order" and "WONUM" do."""
    return bool({"order", "wo", "job", "ticket", "notification", "auftrag"} & set(pieces(header)))


def names_a_whole(header: str) -> bool:
    """Whether figures under a header, such as "Group", may be its size as well as its name."""
    return bool(pieces(header)) and set(pieces(header)) <= _WHOLES | {"size"}


def are_codes(cells: list[str]) -> bool:
    """Whether some cells are a site's own codes, such as "Z9" and "BRK", and not words."""
    return any(re.fullmatch(r"[A-Z]{1,4}|[A-Za-z]{0,4}[-_]?\d+[A-Za-z]?", cell) for cell in cells)


def names_kinds(cells: list[str]) -> bool:
    """Whether cells name kinds of thing, as "Feed pump" does, and not "Pump A" or "P1"."""
    return all(re.fullmatch(r"(?:[^\W\d]{3,}(?:[ -]|$))+", cell[:100]) for cell in cells)


def names_assets(cells: list[str]) -> bool:
    """Whether cells look like tags, such as "P-101" but not "Hall 1"."""
    tags = (re.search(r"\d", cell) and re.search(r"[^\W\d]", cell) for cell in cells)
    places = all(_LABEL.intersection(words(cell)[:1]) for cell in cells)
    return bool(cells) and all(tags) and max(map(len, cells)) <= 40 and not places
