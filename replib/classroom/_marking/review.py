"""Tell a faulty test from a wrong answer, by giving it the master's own solution."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from nbformat import NotebookNode

from replib.classroom._course.masters import Numbers, Role, points
from replib.classroom._marking.autograde import Outcome, autograde
from replib.classroom._marking.kernel import Kernel
from replib.classroom._setting.copies import model_answer


class Reviewer(ExitStack):
    """Runs solutions. They are the teacher's code, so one kernel serves them all."""

    def __init__(self, start: Callable[[], AbstractContextManager[Kernel]]) -> None:
        super().__init__()
        self._start = start
        self._kernel: Kernel | None = None

    def review(
        self, notebook: NotebookNode, outcome: Outcome, master: NotebookNode, numbers: Numbers
    ) -> None:
        """Give back the marks for each test that the solution fails too.

        A solution that is stopped proves nothing, since the limit may be too tight for anyone.
        """
        suspects = [test for test in outcome.failed if test in outcome.errors]
        if not suspects:
            return
        model = autograde(model_answer(master, numbers), master, numbers, self._warm_kernel)
        outcome.solution_stopped = next(iter(model.stopped.values()), None)
        if not model.errors.keys() <= points(master, Role.TEST).keys():
            outcome.solution_error = None if model.stopped else next(iter(model.errors.values()))
            return
        for cell in notebook.cells:
            if cell.id in suspects and _is_faulty(cell.id, outcome, model, master):
                outcome.faulty[cell.id] = model.errors[cell.id]
                del outcome.failed[cell.id], cell.outputs[-1]
                outcome.credit.pop(cell.id, None)

    @contextmanager
    def _warm_kernel(self) -> Iterator[Kernel]:
        if self._kernel is None or self._kernel.spent.is_set():
            self.close()
            self._kernel = self.enter_context(self._start())
        self._kernel.run("%reset -f")
        yield self._kernel


def _is_faulty(test: str, student: Outcome, model: Outcome, master: NotebookNode) -> bool:
    if test not in model.raised:
        return False
    alike = student.errors[test] == model.errors[test]
    if "format" not in master.metadata.replib:
        # Under format 1 a test could be mended without its solution, and those marks must stand.
        return alike and model.raised[test] != "AssertionError"
    return alike or (test in student.hidden_errors and test in model.hidden_errors)
