"""What formats 1 and 2 stored, as format 3 has it. Files are converted as they are read.

Those formats kept some facts only inside sentences, so this is where sentences are read.
"""

import re
from typing import Any

Record = dict[str, Any]

_STOP = re.compile(r"(timeout|endless output|out of memory|dead kernel.*?) in (.+)")


def student(stored: Record) -> Record:
    """Format 2 kept the identifier and status from the latest Moodle worksheet among the fields."""
    if "entries" in stored:
        return stored
    fields = dict(stored.get("fields", {}))
    identifier, status = fields.get("identifier", ""), fields.pop("status", "")
    entry = {
        "identifier": identifier,
        "worksheet": "format 2",
        "draft": status.startswith("Draft"),
        "late": bool(re.search(r"\blate\b", status)) if status.startswith("Submitted") else None,
    }
    participant = re.sub(r"\D", "", identifier)
    return stored | {"fields": fields, "entries": {participant: entry} if participant else {}}


def result(stored: Record) -> Record:
    """Format 2 gave marks for a test in which the solution was stopped too. Those run again."""
    if "stopped" in stored:
        return stored
    stops = filter(None, map(_STOP.fullmatch, stored["problems"]))
    errors = stored["failed"] | stored["hidden_errors"] | stored.get("errors", {})
    added: Record = {
        "stopped": {stop[2]: stop[1] for stop in stops},
        "raised": {cell: error.partition(":")[0] for cell, error in errors.items()},
    }
    for error in [*stored.get("faulty", {}).values(), stored.get("solution_error") or ""]:
        if stop := re.fullmatch(r"Stopped: (.+)\.", error):
            added |= {"fingerprint": None, "solution_stopped": stop[1], "solution_error": None}
    return stored | added


def absence(status: str) -> Record | None:
    """Why work is missing, for a row of a grades file that has no record of it."""
    sentence = status.split("; ")[0]
    if sentence.startswith("missing now"):
        return {"kept": True}
    if sentence.startswith("missing: "):
        return {"reason": sentence.removeprefix("missing: ")}
    return None
