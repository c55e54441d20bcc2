"""Each usual mistake loses the marks that it should, and another right answer loses none.

The grader's own steps run in this process, which saves starting a kernel for every case.
"""

import builtins
import contextlib
import re
from functools import cache
from types import SimpleNamespace

import IPython
import pytest
from nbformat.v4 import new_code_cell

from replib.classroom._autograde import autograde
from replib.classroom._copies import solution, without_hidden_tests
from replib.classroom._kernel import Reply
from replib.classroom._masters import PRIVATE, book_masters, drawer, read_master, role

CLAIM = "flawed-claim evidence"

# The assignment, the mistake, its edits to the solution, and the tests that must fail.
MISTAKES = [
    (
        "economic-life",
        "no discount in the decision",
        {"resale_values, interest_rate) for": "resale_values, 0) for"},
        f"best-life highest-rent {CLAIM}",
    ),
    (
        "economic-life",
        "resale not discounted",
        {"beta**n * c_0 * d**n": "c_0 * d**n", "discount**life * resale": "resale"},
        f"level-cost extra-year function best-life highest-rent {CLAIM}",
    ),
    (
        "economic-life",
        "the paper's first-crossing rule",
        {"lives[np.argmin(costs)]": "next(k for k in lives if costs[k] > costs[k - 1])"},
        "best-life",
    ),
    ("economic-life", "a true claim picked", {'claim = "B"': 'claim = "A"'}, CLAIM),
    (
        "age-replacement",
        "costs swapped",
        {
            "c_f * fails_first + c_p *": "c_p * fails_first + c_f *",
            "failure_cost * failed + planned_cost *": "planned_cost * failed + failure_cost *",
        },
        f"present-cost long-run-rate function best-age highest-premium {CLAIM}",
    ),
    (
        "age-replacement",
        "the best age without discounting",
        {"= best.x, best.fun": "= {undiscounted_age}, cost({undiscounted_age})"},
        "best-age highest-premium",
    ),
    (
        "age-replacement",
        "a counterexample that breaks the claim's condition",
        {"1.05 * break_even": "0.9 * break_even"},
        CLAIM,
    ),
    (
        "minimal-repair",
        "the paper's stocking condition",
        {"holding_limit / np.sqrt(wear_rate * shape)": "np.sqrt(wear_rate * shape) * holding_limit"}
        | {".subs(mine))": ".subs(mine)) / (wear_rate * shape)"},
        "holding-limit",
    ),
    (
        "minimal-repair",
        "costs swapped",
        {
            "order_cost, replacement_cost, repair_cost, holding\n": "replacement_cost, order_cost, "
            "repair_cost, holding\n"
        },
        "best-order evidence",
    ),
    (
        "minimal-repair",
        "equal intervals, and stones forgotten in the derivation",
        {"sp.integrate(a + lam": "sp.integrate(lam"}
        | {
            "orders[best_quantity].x,": "np.sort(orders[best_quantity].x.mean() + 1e-9 * "
            "np.arange(best_quantity)),"
        },
        "cost-rate best-interval best-order",
    ),
    (
        "spare-ordering",
        "the paper's lower limit for downtime",
        {"lifetime.cdf, order_age, arrival": "lifetime.cdf, 0, arrival"},
        f"function best-order-ages best-policy {CLAIM}",
    ),
    (
        "spare-ordering",
        "early failures forgotten",
        {"early + during": "during"},
        "downtime-and-shelf-time order-age",
    ),
    (
        "spare-ordering",
        "a counterexample that breaks the claim's condition",
        {"np.mean(limits)": "2 * max(limits)"},
        CLAIM,
    ),
    (
        "inspection",
        "the paper's mean stock of S/2",
        {"integrate.quad(on_shelf, 0, interval)[0]": "interval * stock / 2"},
        "cost-rate best-plan rule-of-thumb",
    ),
    (
        "inspection",
        "the paper's emergency price on every unit",
        {"return mean - met": "return mean * stats.poisson.sf(stock - 1, mean)"}
        | {"for s in range(31)": "for s in range(0, 31, 5)"},
        "shortfall cost-rate best-plan rule-of-thumb evidence",
    ),
    (
        "capstone",
        "suspensions taken for failures",
        {'== "failed"': '!= "running"'},
        f"fit best-age {CLAIM}",
    ),
    (
        "capstone",
        "entry ages left out",
        {" - (entry_ages / scale) ** shape": "", "fit(entry_ages)": "fit(0 * entry_ages)"}
        | {"survival / survival.subs(x, u)": "survival"},
        # The right side of the claim is the fit without entry ages, so that side is right.
        "likelihood-terms function fit best-age evidence",
    ),
    (
        "economic-life",
        "none: unsimplified sums, and four figures",
        {"sp.summation(": "sp.Sum(", "min(costs)\n": "float(f'{min(costs):.4g}')\n"},
        "",
    ),
    (
        "spare-ordering",
        "none: another derivation and another counterexample",
        {"early + during": "sp.Integral(1 - survival, (t, t_0, t_0 + L))"}
        | {"np.mean(limits)": "1.1 * min(limits)"},
        "",
    ),
    (
        "capstone",
        "none: a counterexample whose sides are equal to four figures",
        {"counterexample = best_age": "counterexample = 0.5"}
        | {", careless)\n": ", careless)\nsides = [float(f'{side:.4g}') for side in sides]\n"},
        "",
    ),
]

# What a student loses by running right code on a classmate's numbers.
NEEDS_OWN_NUMBERS = {
    "economic-life": "best-life highest-rent",
    "age-replacement": "best-age highest-premium",
    "minimal-repair": "best-order holding-limit",
    "spare-ordering": "best-order-ages best-policy",
    "inspection": "best-plan rule-of-thumb",
    "capstone": "fit best-age",
}


class InProcess:
    timeout = 1000

    def __init__(self, shell):
        self.shell = shell

    def run(self, code):
        try:
            exec(code, self.shell.user_ns)
        except Exception as error:
            return Reply(error=(type(error).__name__, str(error)))
        return Reply()


@pytest.fixture
def start(monkeypatch):
    shell = SimpleNamespace(user_ns={})
    monkeypatch.setattr(IPython, "get_ipython", lambda: shell)
    return lambda: contextlib.nullcontext(InProcess(shell))


@cache
def master_and_numbers(name):
    master = read_master(book_masters() / f"{name}.md")
    return master, *map(drawer(master), (1, 2))


def without_plots(source):
    """pyplot looks for IPython when it draws, and here there is none."""
    return re.sub(r"(?m)^( *)plt\..*", r"\1pass", source)


def failed_tests(start, name, edits, *, copied=False, after_claim="", at_end=""):
    master, own, classmate = master_and_numbers(name)
    notebook = solution(master, classmate if copied else own)
    notebook.cells = [node for node in notebook.cells if role(node) not in PRIVATE]
    for old, new in edits.items():
        (node,) = [n for n in notebook.cells if n.cell_type == "code" and old in n.source]
        node.source = node.source.replace(old, new.format(**own) if "{un" in new else new)
    for node in notebook.cells:
        node.source = without_plots(without_hidden_tests(node.source))
        node.source += f"\n{after_claim}" if node.id == "claim" else ""
    notebook.cells.append(new_code_cell(at_end))
    outcome = autograde(notebook, master, own, start)
    return {test.removeprefix("test-") for test in outcome.failed}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "edits", "lost"),
    [pytest.param(name, *case, id=f"{name}: {what}") for name, what, *case in MISTAKES],
)
def test_a_mistake_loses_its_marks(start, name, edits, lost):
    assert failed_tests(start, name, edits) == set(lost.split())


@pytest.mark.parametrize(("name", "lost"), NEEDS_OWN_NUMBERS.items())
def test_a_classmates_numbers_lose_the_decision_and_the_claim(start, name, lost):
    assert failed_tests(start, name, {}, copied=True) == set(f"{lost} {CLAIM}".split())


@pytest.mark.parametrize("name", NEEDS_OWN_NUMBERS)
@pytest.mark.parametrize("slip", ["1.1 * sides[0], sides[1]", "sides[0], 0.9 * sides[1]"])
def test_a_slip_in_one_side_costs_half_of_the_claim(start, name, slip):
    assert failed_tests(start, name, {}, after_claim=f"sides = {slip}") == {"evidence"}


@pytest.mark.parametrize("name", NEEDS_OWN_NUMBERS)
def test_scratch_names_cost_nothing(start, name):
    names = [word for word in vars(builtins) if word.islower() and not word.startswith("_")]
    names += ["__import__", "own", "np", "assert_close", "right_sides"]
    edits = {"best_policy = 1 if": "max = 3\nbest_policy = 1 if"} if "spare" in name else {}
    assert failed_tests(start, name, edits, at_end=" = ".join([*names, "None"])) == set()


@pytest.mark.parametrize("name", NEEDS_OWN_NUMBERS)
def test_a_solution_passes_its_own_tests_when_the_teacher_runs_it(name):
    master, own, _ = master_and_numbers(name)
    cells = [node.source for node in solution(master, own).cells if node.cell_type == "code"]
    namespace = {}
    exec(without_plots("\n".join(cells)), namespace)
    assert namespace["sides"][0] > namespace["sides"][1]
