"""Run one restored notebook and say which tests it passes.

The hidden tests run after the student's last cell, each on the variables as they were at its
test cell, and their output is thrown away. So nothing that the student can be shown was computed
after a hidden test entered the kernel. A test takes only the answers from the student: builtins,
given names and the teacher's names keep their meaning whatever the student binds.
"""

import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from nbformat import NotebookNode, v4

from replib.classroom._course.masters import Numbers, Role, role
from replib.classroom._failures import CarriedOn, LikelySlip
from replib.classroom._marking.kernel import PATIENCE, Kernel, Stop, Stopped
from replib.classroom._setting.copies import hidden_tests, origins, teacher_code
from replib.classroom._taking_in.submission import places

#: How many cells may cost their kernel before the rest of the notebook is given up.
MAX_STOPS = 3
#: A whole run may take as long as this many cells at their limit.
RUN_LIMIT = 5

HIDDEN_FAILED = "The visible checks pass, but the answer is not right."
CARRIED_ON = "The method is right, but it carries on from an earlier mistake: half marks."
CARRIED_SHARE = 0.5
NOT_RUN = "Not run, because too much of the notebook had to be stopped."

_IMPORT_ERRORS = ("ImportError", "ModuleNotFoundError")

# Small containers are copied, since a later ``answer *= 2`` changes them in place.
_REMEMBER = """
import IPython, sys
shell = IPython.get_ipython()
seen = vars(shell).setdefault("replib_seen", {})[cell] = dict(shell.user_ns)
for name, value in seen.items():
    if type(value).__name__ in ("list", "dict", "set", "ndarray"):
        if getattr(value, "nbytes", sys.getsizeof(value)) < 100_000:
            seen[name] = value.copy()
"""
_HIDDEN = """
import builtins, IPython
shell = IPython.get_ipython()
seen = shell.replib_seen
shell.user_ns.clear()
shell.user_ns.update(seen[cell])
scope = {name: value for name, value in seen[cell].items() if name not in vars(builtins)}
scope |= {name: seen[at][name] for name, at in origins.items() if name in seen.get(at, ())}
teacher = {}
try:
    exec(code, teacher)
except Exception as error:
    raise ImportError(f"in the teacher cells: {error!r}")
exec(test, scope | teacher)
"""


@dataclass
class Outcome:
    """What a run found."""

    #: For each failed test, the reason that the student may see.
    failed: dict[str, str] = field(default_factory=dict)
    #: For each failed hidden test, the error, which is for the teacher alone.
    hidden_errors: dict[str, str] = field(default_factory=dict)
    #: What went wrong besides wrong answers, for the status.
    problems: list[str] = field(default_factory=list)
    #: For each cell that raised or was stopped, the error. Hidden ones are here too.
    errors: dict[str, str] = field(default_factory=dict)
    #: For each cell that raised, the name of the exception.
    raised: dict[str, str] = field(default_factory=dict)
    #: For each cell that was stopped, the ``Stop``.
    stopped: dict[str, str] = field(default_factory=dict)
    #: The share of its marks that a failed test earns all the same.
    credit: dict[str, float] = field(default_factory=dict)
    #: The tests that count as passed because the solution fails them too, with its error.
    faulty: dict[str, str] = field(default_factory=dict)
    #: Why the solution could not be tried on the failed tests, if it could not.
    solution_error: str | None = None
    #: The ``Stop`` that the solution met, if any. The marks are then not final.
    solution_stopped: str | None = None
    #: The classmate whose numbers the notebook holds.
    numbers_of: str | None = None

    @classmethod
    def stored(cls, result: Mapping[str, Any]) -> "Outcome":
        return cls(**{f.name: result[f.name] for f in fields(cls) if f.name in result})

    @property
    def needs_time(self) -> bool:
        return Stop.TIMEOUT in (*self.stopped.values(), self.solution_stopped)

    def withdraw_credit(self) -> None:
        self.failed |= dict.fromkeys(self.credit, HIDDEN_FAILED)
        self.credit = {}


class _Step(NamedTuple):
    cell: str
    hidden: bool


@dataclass
class _Run:
    """A notebook's steps, and what became of them in the latest kernel."""

    cells: dict[str, NotebookNode]
    hidden: Mapping[str, str]
    origins: Mapping[str, Mapping[str, str]]
    teacher_code: str
    steps: list[_Step]
    errors: dict[_Step, tuple[str, str] | None] = field(default_factory=dict)
    #: The steps that cost a kernel, with the reason.
    stopped: dict[_Step, Stop] = field(default_factory=dict)

    def attempt(self, kernel: Kernel) -> _Step | None:
        """Take the steps in order, and return the one that cost the kernel, if any did."""
        self.errors = {}
        deadline = time.monotonic() + RUN_LIMIT * PATIENCE * kernel.timeout
        for step in self.steps:
            if step in self.stopped or (step.hidden and not self.passed(_Step(step.cell, False))):
                continue
            try:
                if time.monotonic() > deadline:
                    raise Stopped(Stop.TIMEOUT)
                self.errors[step] = self._take(step, kernel)
            except Stopped as stop:
                self.stopped[step] = stop.reason
                return step
        return None

    def passed(self, step: _Step) -> bool:
        return step in self.errors and self.errors[step] is None

    def _take(self, step: _Step, kernel: Kernel) -> tuple[str, str] | None:
        cell = self.cells[step.cell]
        if step.hidden:
            test, names = self.hidden[cell.id], self.origins[cell.id]
            program = _apart(_HIDDEN, cell.id, test=test, origins=names, code=self.teacher_code)
            return kernel.run(program).error
        reply = kernel.run(cell.source)
        cell.outputs = reply.outputs
        if "nbgrader" in cell.metadata and role(cell) in (Role.GIVEN, Role.TEST):
            kernel.run(_apart(_REMEMBER, cell.id))
        return reply.error


def autograde(
    notebook: NotebookNode,
    master: NotebookNode,
    numbers: Numbers,
    start: Callable[[], AbstractContextManager[Kernel]],
) -> Outcome:
    """Fill in the notebook's outputs. A cell that costs the kernel is left out of a new run."""
    hidden = hidden_tests(master)
    cells = {cell.id: cell for cell in notebook.cells if cell.cell_type == "code"}
    steps = [_Step(name, False) for name in cells] + [_Step(name, True) for name in hidden]
    run = _Run(cells, hidden, origins(master), teacher_code(master, numbers), steps)
    while True:
        with start() as kernel:
            culprit = run.attempt(kernel)
        if culprit is None or (len(run.stopped) >= MAX_STOPS and culprit.hidden):
            break
        if len(run.stopped) > MAX_STOPS:
            break
        if len(run.stopped) == MAX_STOPS:
            earlier = list(cells)[: list(cells).index(culprit.cell)]
            run.steps = [step for step in steps if step.cell in earlier]

    outcome = Outcome()
    for cell, place in zip(notebook.cells, places(notebook.cells), strict=True):
        visible, last = _Step(cell.id, False), _Step(cell.id, cell.id in hidden)
        error = run.errors.get(visible) or run.errors.get(last)
        # The fault may be in the teacher's environment, so it must not pass as a wrong answer.
        if error and error[0] in _IMPORT_ERRORS:
            outcome.problems.append(f"import failed in {place}")
        if reason := run.stopped.get(visible) or run.stopped.get(last):
            outcome.problems.append(f"{reason} in {place}")
            outcome.stopped[cell.id] = reason
            message = f"Stopped: {reason}."
        elif error := run.errors.get(visible):
            is_hint = role(cell) is Role.TEST and error[0] == "AssertionError" and error[1]
            message = error[1] if is_hint else ": ".join(filter(None, error))
        elif error := run.errors.get(last):
            outcome.hidden_errors[cell.id] = ": ".join(error)
            told = {LikelySlip.__name__: error[1], CarriedOn.__name__: CARRIED_ON}
            message = told.get(error[0], HIDDEN_FAILED)
            outcome.credit |= {cell.id: CARRIED_SHARE} if error[0] == CarriedOn.__name__ else {}
        elif role(cell) is Role.TEST and not run.passed(last):
            message = NOT_RUN
        else:
            continue
        outcome.errors[cell.id] = ": ".join(error) if error else message
        outcome.raised |= {cell.id: error[0]} if error else {}
        output = v4.new_output("error", ename="Failed", evalue=message, traceback=[message])
        cell.outputs.append(output)
        if role(cell) is Role.TEST:
            outcome.failed[cell.id] = message
    return outcome


def _apart(program: str, cell: str, **variables: object) -> str:
    """Code that runs ``program`` without using or adding to the student's names."""
    return f"(lambda: 0).__builtins__['exec']({program!r}, {dict(variables, cell=cell)!r})"
