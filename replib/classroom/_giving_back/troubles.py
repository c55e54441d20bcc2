"""What needs the teacher after grading: some students' statuses, and faults in the master."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from replib.classroom._marking.kernel import Stop
from replib.classroom._marking.standing import Standing, what_befell

_FIX = "Fix it in the class folder's source/ and grade again."


def troubles(standings: Sequence[Standing]) -> list[str]:
    lines = []
    faults: dict[str, Counter[str]] = defaultdict(Counter)
    for standing in standings:
        if standing.needs_teacher:
            classmate = standing.outcome.numbers_of
            whose = f" (the numbers are those of {classmate})" if classmate else ""
            lines.append(f"{standing.student.id}, {standing.assignment}: {standing.status}{whose}")
        for fault, detail in _faults(standing):
            faults[fault][detail] += 1
    for fault, details in faults.items():
        lines.append(f"{fault} ({details.total()} notebooks). {details.most_common(1)[0][0]}")
    return lines


def _faults(standing: Standing) -> Iterator[tuple[str, str]]:
    """Each fault of the master's that this notebook brought out, and what to do about it."""
    name, outcome = standing.assignment, standing.outcome
    for test, error in outcome.faulty.items():
        fault = f"Error in your test {test} of {name}: the master's own solution fails it"
        yield f"{fault}, so it costs no marks", f"{error}. {_FIX}"
    if outcome.solution_error:
        fault = f"Error in your solution of {name}, so its tests could not be checked"
        yield fault, f"{outcome.solution_error}. {_FIX}"
    if stop := outcome.solution_stopped:
        longer = "Grade again with a longer --timeout, or make it quicker in source/."
        fault = f"Your solution of {name} {what_befell(stop)}, so these marks are not final"
        yield fault, longer if stop == Stop.TIMEOUT else _FIX
