"""Run one restored notebook and say which tests it passes.

The hidden tests run after the student's last cell, each on the variables as they were at its
test cell, and their output is thrown away. So nothing that the student can be shown was computed
after a hidden test entered the kernel.
"""

import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import NamedTuple

from nbformat import NotebookNode, v4

from replib.classroom._kernel import PATIENCE, Kernel, Stopped
from replib.classroom._masters import Role, role

#: How many cells may cost their kernel before the rest of the notebook is given up.
MAX_STOPS = 3
#: A whole run may take as long as this many cells at their limit.
RUN_LIMIT = 5

HIDDEN_FAILED = "The visible checks pass, but the answer is not right."
NOT_RUN = "Not run, because too much of the notebook had to be stopped."

_IMPORT_ERRORS = ("ImportError", "ModuleNotFoundError")

_REMEMBER = """
import IPython
shell = IPython.get_ipython()
vars(shell).setdefault("replib_seen", {})[name] = dict(shell.user_ns)
"""
_HIDDEN = """
import IPython
shell = IPython.get_ipython()
shell.user_ns.update(shell.replib_seen[name])
teacher = {}
try:
    exec(code, teacher)
except Exception as error:
    raise ImportError(f"in the teacher cells: {error!r}")
exec(test, {**shell.replib_seen[name], **teacher})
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


class _Step(NamedTuple):
    cell: str
    hidden: bool


@dataclass
class _Run:
    """A notebook's steps, and what became of them in the latest kernel."""

    cells: dict[str, NotebookNode]
    hidden: Mapping[str, str]
    teacher_code: str
    steps: list[_Step]
    errors: dict[_Step, tuple[str, str] | None] = field(default_factory=dict)
    #: The steps that cost a kernel, with the reason.
    stopped: dict[_Step, str] = field(default_factory=dict)

    def attempt(self, kernel: Kernel) -> _Step | None:
        """Take the steps in order, and return the one that cost the kernel, if any did."""
        self.errors = {}
        deadline = time.monotonic() + RUN_LIMIT * PATIENCE * kernel.timeout
        for step in self.steps:
            if step in self.stopped or (step.hidden and not self.passed(_Step(step.cell, False))):
                continue
            try:
                if time.monotonic() > deadline:
                    raise Stopped("timeout")
                self.errors[step] = self._take(step, kernel)
            except Stopped as stop:
                self.stopped[step] = str(stop)
                return step
        return None

    def passed(self, step: _Step) -> bool:
        return step in self.errors and self.errors[step] is None

    def _take(self, step: _Step, kernel: Kernel) -> tuple[str, str] | None:
        if step.hidden:
            test = self.hidden[step.cell]
            return kernel.run(_apart(_HIDDEN, step.cell, test=test, code=self.teacher_code)).error
        reply = kernel.run(self.cells[step.cell].source)
        self.cells[step.cell].outputs = reply.outputs
        if step.cell in self.hidden:
            kernel.run(_apart(_REMEMBER, step.cell))
        return reply.error


def autograde(
    notebook: NotebookNode,
    hidden: Mapping[str, str],
    teacher_code: str,
    start: Callable[[], AbstractContextManager[Kernel]],
) -> Outcome:
    """Fill in the notebook's outputs. A cell that costs the kernel is left out of a new run."""
    cells = {cell.id: cell for cell in notebook.cells if cell.cell_type == "code"}
    steps = [_Step(name, False) for name in cells] + [_Step(name, True) for name in hidden]
    run = _Run(cells, hidden, teacher_code, steps)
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
    for number, cell in enumerate(notebook.cells, 1):
        visible, last = _Step(cell.id, False), _Step(cell.id, cell.id in hidden)
        place = cell.id if "nbgrader" in cell.metadata else f"cell {number}"
        error = run.errors.get(visible) or run.errors.get(last)
        # The fault may be in the teacher's environment, so it must not pass as a wrong answer.
        if error and error[0] in _IMPORT_ERRORS:
            outcome.problems.append(f"import failed in {place}")
        if reason := run.stopped.get(visible) or run.stopped.get(last):
            outcome.problems.append(f"{reason} in {place}")
            message = f"Stopped: {reason}."
        elif error := run.errors.get(visible):
            is_hint = role(cell) is Role.TEST and error[0] == "AssertionError" and error[1]
            message = error[1] if is_hint else ": ".join(filter(None, error))
        elif error := run.errors.get(last):
            outcome.hidden_errors[cell.id] = ": ".join(error)
            message = HIDDEN_FAILED
        elif role(cell) is Role.TEST and not run.passed(last):
            message = NOT_RUN
        else:
            continue
        output = v4.new_output("error", ename="Failed", evalue=message, traceback=[message])
        cell.outputs.append(output)
        if role(cell) is Role.TEST:
            outcome.failed[cell.id] = message
    return outcome


def _apart(program: str, name: str, **variables: str) -> str:
    """Code that runs ``program`` without adding to the student's variables."""
    return f"__import__('builtins').exec({program!r}, {dict(variables, name=name)!r})"
