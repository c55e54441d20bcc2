"""Each usual mistake loses the marks that it should, and another right answer loses none.

The grader's own steps run in this process, which saves starting a kernel for every case.
"""

import builtins
from functools import cache

import pytest
from classroom.support import InProcess, without_plots
from nbformat.v4 import new_code_cell

from replib.classroom._course.masters import Role, book_masters, drawer, points, read_master
from replib.classroom._marking.autograde import HIDDEN_FAILED, autograde
from replib.classroom._setting.copies import model_answer, solution, student_copy

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_kernels")]

CLAIM = "flawed-claim evidence"
CARRIED_CLAIM = "flawed-claim/ evidence/"

# The assignment, the mistake, its edits to the solution, and the tests that must fail. Those
# with a / keep half of their marks, and those with a ! get a remark that names the slip.
MISTAKES = [
    (
        "economic-life",
        "no discount in the decision",
        {"resale_values, interest_rate) for": "resale_values, 0) for"},
        "best-life! highest-rent/ evidence",
    ),
    (
        "economic-life",
        "resale not discounted",
        {"beta**n * c_0 * d**n": "c_0 * d**n", "discount**life * resale": "resale"},
        "level-cost extra-year function best-life/ highest-rent/",
    ),
    (
        "economic-life",
        "the paper's first-crossing rule",
        {"lives[np.argmin(costs)]": "next(k for k in lives if costs[k] > costs[k - 1])"}
        | {"min(costs)\n": "costs[best_life - 1]\n"},
        "best-life! highest-rent/",
    ),
    ("economic-life", "a true claim picked", {'claim = "C"': 'claim = "A"'}, CLAIM),
    (
        "age-replacement",
        "costs swapped",
        {
            "c_f * fails_first + c_p *": "c_p * fails_first + c_f *",
            "failure_cost * failed + planned_cost *": "planned_cost * failed + failure_cost *",
        },
        f"present-cost! long-run-rate function best-age highest-premium/ {CLAIM}",
    ),
    (
        "age-replacement",
        "the best age without discounting",
        {"= best.x, best.fun": "= {undiscounted_age}, cost({undiscounted_age})"},
        "best-age! highest-premium/",
    ),
    (
        "age-replacement",
        "an age at which the claim holds",
        {"counterexample = 2 * scale": "counterexample = 0.1 * scale"},
        CLAIM,
    ),
    (
        "minimal-repair",
        "the paper's stocking condition",
        {".subs(mine))": ".subs(mine)) / (wear_rate * shape)"},
        "holding-limit!",
    ),
    (
        "minimal-repair",
        "a wrong cost of one pump, carried into the limit",
        {"# A second pump pays": "single_cost = 2 * single_cost\n# A second pump pays"},
        "holding-limit/",
    ),
    (
        "minimal-repair",
        "costs swapped",
        {
            "order_cost, replacement_cost, repair_cost, holding\n": "replacement_cost, order_cost, "
            "repair_cost, holding\n"
        },
        f"best-order {CLAIM}",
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
        f"function best-order-ages/ best-policy/ {CLAIM}",
    ),
    (
        "spare-ordering",
        "early failures forgotten",
        {"early + during": "during"},
        "downtime-and-shelf-time order-age",
    ),
    (
        "spare-ordering",
        "a holding cost at which the claim holds",
        {'counterexample = costs["downtime"]': "counterexample = 1"},
        CLAIM,
    ),
    (
        "inspection",
        "the paper's mean stock of S/2",
        {"integrate.quad(on_shelf, 0, interval)[0]": "interval * stock / 2"},
        "cost-rate best-plan/ rule-of-thumb/",
    ),
    (
        "inspection",
        "the paper's emergency price on every unit",
        {"return mean - met": "return mean * stats.poisson.sf(stock - 1, mean)"}
        | {"for s in range(31)": "for s in range(0, 31, 5)"},
        f"shortfall cost-rate best-plan rule-of-thumb/ {CLAIM}",
    ),
    (
        "capstone",
        "suspensions taken for failures",
        {'== "failed"': '!= "running"'},
        f"fit! best-age/ {CARRIED_CLAIM}",
    ),
    (
        "capstone",
        "entry ages left out",
        {" - (entry_ages / scale) ** shape": "", "fit(entry_ages)": "fit(0 * entry_ages)"}
        | {"survival / survival.subs(x, u)": "survival"},
        f"likelihood-terms function fit! best-age/ {CARRIED_CLAIM}",
    ),
    (
        "budget",
        "inspections taken for jobs",
        {'!= "Inspection"': '!= ""'},
        f"records! fit/ budget/ {CARRIED_CLAIM}",
    ),
    (
        "budget",
        "the mean cost of an order",
        {'= jobs.groupby("Order type")': '= orders.groupby("Order type")'},
        f"records! budget/ {CARRIED_CLAIM}",
    ),
    (
        "budget",
        "lives counted from the start of a job",
        {'ends - jobs["End date"]': 'ends - jobs["Start date"]'},
        "records! budget/",
    ),
    (
        "budget",
        "only the failures fitted",
        {"np.sum(lives**shape)": "np.sum(lives[failed] ** shape)"},
        f"fit! budget/ {CARRIED_CLAIM}",
    ),
    (
        "budget",
        "new drives never fail",
        {" * (1 + life.cdf(period - x))": "", " + changed * life.cdf(period - stay)": ""}
        | {"(1 + (d - x) / b) / (b - s)": "1 / (b - s)"},
        "expected-failures! function budget! evidence",
    ),
    (
        "practice",
        "a mean of rates",
        {"len(lives) / np.sum(lives)": "np.mean(1 / np.array(lives))"},
        "hourly-cost!",
    ),
    (
        "spares",
        "waiting aircraft go on failing",
        {"flying = [2, 2, 1, 0]": "flying = [2, 2, 2, 2]", " - max(away - stock, 0)": ""},
        f"shelf-and-ground! met-at-once chances cost-rate fill-rate best-stock/ sharing/ {CLAIM}",
    ),
    (
        "spares",
        "a fill rate that counts the empty shelf",
        {"failures[:stock]": "failures[: stock + 1]"},
        "fill-rate promise/",
    ),
    (
        "hidden-failures",
        "a test never misses",
        {".sum() + misses": ".sum()"},
        "mean-tests unavailability cost-rate best-interval/ safe-interval/ evidence",
    ),
    (
        "hidden-failures",
        "the square-root rule for the best interval",
        {
            "= best.x, best.fun": "= (rule := float(rule_interval.subs({lam: 1 / stats.weibull_min"
            ".mean(device['shape'], scale=device['scale']), d: device['detects'], c_i: "
            "device['test'], c_d: device['downtime']}))), cost_rate(rule, device)"
        },
        "best-interval!",
    ),
    (
        "imperfect-repair",
        "an overhaul in the last period too",
        {'(periods - 1) * engine["overhaul"]': 'periods * engine["overhaul"]'},
        "cost-rate best-plan/",
    ),
    (
        "imperfect-repair",
        "thorough repairs taken for minimal ones",
        {"return in_step.sum()": "return H(age)"},
        "expected-failures! offer/",
    ),
    (
        "condition",
        "a failed strip serves out its period",
        {"(starts @ lengths)": "(starts.sum() * interval)"},
        "cost-rate",
    ),
    (
        "condition",
        "the variance taken for the scale",
        {'strip["wear_variance"] / strip["wear_rate"]': 'strip["wear_variance"]'},
        f"below cost-rate best-plan/ by-age/ {CLAIM}",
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
        | {'counterexample = costs["downtime"]': "counterexample = 9000"},
        "",
    ),
    (
        "capstone",
        "none: sides rounded to four figures",
        {", life)\n### END": ", life)\nsides = [float(f'{side:.4g}') for side in sides]\n### END"},
        "",
    ),
    (
        "imperfect-repair",
        "none: a coarse integral equation, and another counterexample",
        {"steps = 1000": "steps = 200", "counterexample = 0.05": "counterexample = 0.1"},
        "",
    ),
    (
        "condition",
        "none: the lecture's grid of limits",
        {
            "plans[best_interval].x, plans[best_interval].fun": "min(((wear, cost_rate("
            "best_interval, wear, strip)) for wear in np.linspace(0, level, 201)[80:]), "
            "key=lambda plan: plan[1])"
        },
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
    "budget": "records fit budget",
    "spares": "best-stock promise sharing",
    "hidden-failures": "best-interval safe-interval",
    "imperfect-repair": "best-plan offer",
    "condition": "best-plan by-age",
}


@cache
def master_and_numbers(name):
    master = read_master(book_masters() / f"{name}.md")
    return master, *map(drawer(master), (1, 2))


def failed_tests(name, edits, *, copied=False, after_claim="", at_end=""):
    master, own, classmate = master_and_numbers(name)
    notebook = model_answer(master, classmate if copied else own)
    for old, new in edits.items():
        (node,) = [n for n in notebook.cells if n.cell_type == "code" and old in n.source]
        node.source = node.source.replace(old, new.format(**own) if "{un" in new else new)
    for node in notebook.cells:
        node.source += f"\n{after_claim}" if node.id == "claim" else ""
    notebook.cells.append(new_code_cell(at_end))
    outcome = autograde(notebook, master, own, InProcess.start)
    if copied:
        outcome.withdraw_credit()
    named = {test for test in outcome.hidden_errors if outcome.failed[test] != HIDDEN_FAILED}
    signs = dict.fromkeys(named, "!") | dict.fromkeys(outcome.credit, "/")
    return {test.removeprefix("test-") + signs.get(test, "") for test in outcome.failed}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("name", "edits", "lost"),
    [pytest.param(name, *case, id=f"{name}: {what}") for name, what, *case in MISTAKES],
)
def test_a_mistake_loses_its_marks(name, edits, lost):
    assert failed_tests(name, edits) == set(lost.split())


@pytest.mark.parametrize(("name", "lost"), NEEDS_OWN_NUMBERS.items())
def test_a_classmates_numbers_lose_the_decision_and_the_claim(name, lost):
    assert failed_tests(name, {}, copied=True) == set(f"{lost} {CLAIM}".split())


@pytest.mark.parametrize("name", NEEDS_OWN_NUMBERS)
def test_a_slip_in_one_side_costs_half_of_the_claim(name):
    slip = "1.1 * sides[0], sides[1]" if name < "f" else "sides[0], 0.9 * sides[1]"
    assert failed_tests(name, {}, after_claim=f"sides = {slip}") == {"evidence"}


@pytest.mark.parametrize("name", NEEDS_OWN_NUMBERS)
def test_scratch_names_cost_nothing(name):
    names = [word for word in vars(builtins) if word.islower() and not word.startswith("_")]
    names += ["__import__", "own", "np", "assert_close", "right_sides"]
    edits = {"best_policy = 1 if": "max = 3\nbest_policy = 1 if"} if "ordering" in name else {}
    assert failed_tests(name, edits, at_end=" = ".join([*names, "None"])) == set()


@pytest.mark.parametrize("name", NEEDS_OWN_NUMBERS)
def test_an_untouched_copy_passes_no_test(name):
    master, own, _ = master_and_numbers(name)
    outcome = autograde(student_copy(master, own), master, own, InProcess.start)
    assert (outcome.failed.keys(), outcome.credit) == (points(master, Role.TEST).keys(), {})


@pytest.mark.parametrize("name", NEEDS_OWN_NUMBERS)
def test_a_solution_passes_its_own_tests_when_the_teacher_runs_it(name):
    master, own, _ = master_and_numbers(name)
    cells = [node.source for node in solution(master, own).cells if node.cell_type == "code"]
    namespace = {}
    exec(without_plots("\n".join(cells)), namespace)
    assert namespace["sides"][0] > namespace["sides"][1]
