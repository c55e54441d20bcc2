"""What a column's header says that it holds."""

import re
from collections.abc import Iterable
from functools import lru_cache

from replib.records._reading.columns import words
from replib.records._reading.units import UNITS


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# "Year" and "Day" are places in the calendar, so only the plurals name an age.
AGE = word_set(
    "age ages time times life lives lifetime lifetimes lifespan duration runtime uptime ttf tsn "
    "mileage odometer distance seconds minutes hours hrs days weeks months years cycles km "
    "kilometres kilometers miles revolutions landings stunden betriebsstunden laufzeit lebensdauer "
    "alter heures duree horas usage"
)
THING = word_set(
    "unit units item items part parts component components asset assets equipment machine "
    "machines system engine vehicle device pump pumps motor bearing truck turbine compressor "
    "transformer generator aircraft"
)
_LINK = word_set("of to at in on or and the is has was when since until till before")
_ABOUT_AGE = word_set(
    "failure failures fail failed event censoring censored suspension removal operating operation "
    "operational running run service use usage survival observed exit end stop final total new "
    "current working flight million millions thousand thousands number count elapsed state last "
    "no num op oper meter reading accumulated test f s replacement actual lived survived"
)
_ENTRY = word_set("entry entered truncation truncated tl first initial start starting")
_ABOUT_ENTRY = word_set("left late delayed seen observed observation study monitoring records date")
_COUNT = word_set("count counts quantity qty n frequency freq anzahl")
_NUMBER = word_set("number num no nr")
_NOT_COUNTED = word_set("hz khz rpm kg l litres liters oil starts repairs inspections spares stock")
_EVENT = word_set("event events failed failure failures fail broken dead uncensored ausfall")
_CENSORED = word_set(
    "censored censor censoring cens suspended suspension suspensions running survived surviving "
    "unfailed working alive"
)
_ABOUT_FLAG = word_set("flag indicator ind code status observed occurred right still type")
_STATUS_LIKE = word_set("status state category outcome result condition reason zustand etat estado")
_INSTALLED = word_set(
    "installed install installation commissioned commissioning fitted start started put einbau"
)
_REMOVED = word_set(
    "removed removal remove replaced replacement retired decommissioned failed failure fail end "
    "ended stop stopped out ausbau breakdown dismantled dismounted uninstalled"
)
_ABOUT_DATE = word_set("date dates datetime time timestamp dt service")
_ID = word_set("id serial sn tag identifier")
_NOT_A_UNIT = word_set(
    "batch lot site plant model type group line customer supplier vendor operator technician "
    "location mode part order fleet manufacturer product test rig project region department wo "
    "job event ticket notification"
)
#: Headers that are known only as a whole.
_PHRASES = {
    "status": "f s, f or s, s f, f c",
    "age": "t, h, exit, hour meter, hourmeter",
    "count": "group size, how many, number units",
    "id": "s n",
    "censored": "in service, still in service",
}
_BRACKETS = re.compile(r"[(\[{](.*?)(?:[)\]}]|$)|\b(y/n|yes/no|t/f|true/false)\b", re.S | re.I)


@lru_cache(maxsize=4096)
def role_of(header: str, holds_dates: bool = False) -> str | None:
    """The option of ``read_records`` that this header stands for, if any.

    A role that ends in a question mark is a guess, which the rest of the table must bear out.
    """
    if len(header) > 100 or header[:1].isdigit():
        return None
    if len(re.findall(r"\(\d\)", header)) == 2 and _EVENT & set(words(header)):
        return "status"  # "Failed (1) / Suspended (0)"
    tokens = words(re.sub(r"^#(?=.)", "number ", _BRACKETS.sub(" ", header).split("=")[0]))
    for known, phrases in _PHRASES.items():
        if not holds_dates and " ".join(tokens) in phrases.split(", "):
            return known
    every = {word for word in tokens if not word.isdigit()} - _LINK
    said = every - THING
    if holds_dates or said & {"date", "dates"} or said in ({"installed"}, {"removed"}):
        return _date_role(said, tokens)
    role = _number_role(said, every, tokens) or _text_role(said, every)
    return None if role in ("count", "count?") and _NOT_COUNTED & set(words(header)) else role


def hints_at(header_words: Iterable[str]) -> str | None:
    """Which of a life's two dates a header's words suggest, whatever else they say."""
    said = set(header_words)
    starts, ends = bool(said & _INSTALLED), bool(said & _REMOVED)
    return None if starts == ends else "installed" if starts else "removed"


def _date_role(said: set[str], tokens: list[str]) -> str | None:
    if "service" in said and said <= _ABOUT_DATE:
        return "installed"
    for role, names in (("installed", _INSTALLED), ("removed", _REMOVED)):
        if said & names and said <= names | _ABOUT_DATE | {"from"}:
            return role
    if said & _ENTRY and said <= _ENTRY | _ABOUT_ENTRY:
        return "entry"
    rest = " ".join(word for word in tokens if word not in _ABOUT_DATE)
    if rest in ("in", "from"):
        return "installed?"
    return "removed?" if rest in ("to", "until", "event", "exit", "last seen") else None


def _number_role(said: set[str], every: set[str], tokens: list[str]) -> str | None:
    measure = AGE | UNITS.keys()
    if said & AGE and said & {"entry", "entered"} and {"since", "after", "from"} & set(tokens):
        return "age"
    if said & _ENTRY and said <= _ENTRY | _ABOUT_ENTRY | measure | {"operating", "running"}:
        # "Start" may be a meter's reading when the unit was new.
        plain = said & {"age", "seen", "observed"} or not said & {
            "start",
            "starting",
            "initial",
            "first",
        }
        return "entry" if plain else "entry?"
    since = _INSTALLED if "since" in tokens or tokens[-1:] == ["installed"] else set()
    if said & AGE and said <= measure | _ABOUT_AGE | since:
        return "age"
    if said & AGE and said & (_ENTRY | _INSTALLED) and "since" not in tokens:
        return "entry?"
    if said & _COUNT and said <= _COUNT | _NUMBER | {"group", "total"}:
        return "count"
    if said & _NUMBER and said <= _NUMBER | {"state", "group"} and {"of", "in"} & set(tokens):
        return "count"
    by_outcome = said & (_EVENT | _CENSORED) and tokens[0] in _NUMBER
    if said & _COUNT or (said & _NUMBER and "of" in tokens) or by_outcome:
        return "count?"
    if every in ({"number"}, {"num"}, {"units"}, {"items"}, {"weight"}, {"weights"}, {"amount"}):
        return "count?"
    return None


def _text_role(said: set[str], every: set[str]) -> str | None:
    for role, opposite, names in (("event", "censored", _EVENT), ("censored", "event", _CENSORED)):
        if said & names and said <= names | _ABOUT_FLAG | {"not"}:
            return opposite if "not" in said else role
    if said in ({"status"}, {"status", "code"}):
        return "status"
    if said & _STATUS_LIKE or "censored" in said:
        return "status?"
    singular = {word for word in every & THING if not word.endswith("s")} - {"component"}
    if (every & _ID or (singular and said <= _NUMBER | {"name"})) and not every & _NOT_A_UNIT:
        return "id"
    return None
