"""What a word or phrase in a cell says happened, where plain English settles it."""

import re
from functools import lru_cache

from replib.records._proposing.given import signs_of
from replib.records._proposing.headers import word_set
from replib.records._reading.columns import words

#: The words that settle it. Those joined by an underscore must stand together.
_SAYS = {
    "install": "install installed installation commissioned commissioning put_in_service startup "
    "start_up into_service put_into_service",
    "failure": "fail fails failed failure failures broke broken breakdown breakdowns break_down "
    "broke_down corrective emergency unplanned unscheduled reactive ausfall ausgefallen panne",
    "planned": "preventive preventative planned scheduled preplanned pre_planned on_schedule "
    "time_based age_based",
    "good": "good ok okay pass passed satisfactory clear fine healthy sound no_defect no_defects "
    "no_fault no_faults nothing no_finding no_findings normal",
    "defect": "defect defects defective fault_found",
    "running": "running in_service in_use in_operation operating operational working censored "
    "suspended suspension survived end_of_observation end_of_record end_of_study last_seen "
    "end_of_records end_of_data end_of_test end_of_period last_reading intact functioning ongoing",
}
#: These settle it only if none of the above is there: a planned repair is planned.
_SUGGESTS = {
    "install": "new fit fitted initial",
    "failure": "repair repaired",
    "planned": "overhaul overhauled routine",
    "inspection": "inspection inspected check checked",
}
#: These settle it only when they stand alone: PM01 is a site's own code.
_ALONE = {"f": "failure", "cm": "failure", "em": "failure", "pm": "planned", "nff": "good"}
_ALONE |= {"s": "running", "end": "running", "start": "install"}
_ALONE |= {"current": "running", "present": "running", "not yet": "running", "clean": "good"}
_FILLER = word_set(
    "maintenance maint replacement replace replaced renewal change changed changeout out exchange "
    "swap removal removed job order work unit part asset equipment machine found detected still "
    "right a an the and of at on in after due to all condition service stop first mended fixed "
    "as minimal"
)
_NEGATIONS = word_set("no not non none nil never without")
_NO_FAILURE = re.compile(r"\b(no|not|non|never|without) (yet )?(fail|br[eo]a?k)\w*( yet)?")
_BY_WORD, _BY_HINT = (
    {word: event for event, text in table.items() for word in text.split()}
    for table in (_SAYS, _SUGGESTS)
)
_JOINED = re.compile("|".join(rf"\b{w.replace('_', ' ')}\b" for w in _BY_WORD if "_" in w))


@lru_cache(maxsize=4096)
def event_of(text: str) -> str | None:
    """The kind of event, or ``"inspection"`` for one whose result is not said.

    Every word must be understood, so "planned lubrication" and "no failure" give ``None``. A code
    beside plain words, as in "PM01 Corrective", is passed over.
    """
    if len(text) > 80:
        return None
    if (alone := " ".join(words(text))) in _ALONE:
        return _ALONE[alone]
    plain = " ".join(words(re.sub(r"\w*\d\w*", " ", text)))
    plain = re.sub(r"\b(?:not|non|un) (planned|scheduled)", r"un\1", plain)
    said = set(_JOINED.sub(lambda match: match[0].replace(" ", "_"), plain).split()) - _FILLER
    if any(_BY_WORD.get(word) == "failure" for word in said):
        said -= {"in_service", "in_use", "in_operation"}
    if not said <= _BY_WORD.keys() | _BY_HINT.keys() | {"pm", "cm"}:
        return None
    events = {_BY_WORD[word] for word in said if word in _BY_WORD}
    hints = {_BY_HINT[word] for word in said if word in _BY_HINT}
    events |= {_ALONE[word] for word in said if word in _ALONE}
    if "inspection" in hints:
        # A failed inspection may have found a defect, and a planned one replaces nothing.
        if "planned" in events and (len(hints) > 1 or re.search("replac|chang|renew", plain)):
            return None
        events = (events - {"planned"}) or {"inspection"}
        return None if "failure" in events or len(events) > 1 else events.pop()
    events = events or hints
    return events.pop() if len(events) == 1 else None


def likely_event(text: str) -> str | None:
    """As ``event_of``, with a guess for a phrase such as "Seal failure" or "Crack found"."""
    said = words(text[:80])
    if (event := event_of(text)) or not said:
        return event
    denied = bool(_NEGATIONS & set(said))
    if said[-1] in ("found", "detected") and len(said) <= 4:
        return "good" if denied else "defect"
    ends = {said[0], said[-1]} & {"failure", "failed", "breakdown"}
    only_failure = {_BY_WORD.get(word, "failure") for word in said} == {"failure"}
    return "failure" if ends and only_failure and not denied else None


def is_unsure(text: str) -> bool:
    """Whether a value only contains a known word, or differs from one by a sign."""
    if event_of(text) is None and not denies_failure(text):
        return likely_event(text) is not None
    return any(signs_of(text)) or "0" in text.split()


def denies_failure(text: str) -> bool:
    """Whether a cell says no more than that the unit has not failed."""
    said = re.sub(r"^((still|did|has|had) )+", "", " ".join(words(text[:80])))
    return bool(_NO_FAILURE.fullmatch(said))
