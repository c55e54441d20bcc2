"""Imports run one way: down the layers, never in a circle, never into another package's insides."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[1]
MODELS = {
    "age_replacement",
    "block_replacement",
    "condition_based",
    "economic_life",
    "failure_finding",
    "imperfect_repair",
    "inspection",
    "minimal_repair",
    "overhaul",
    "spare_ordering",
    "spare_stock",
}
SHARED = {"_renewal", "_lifetime", "_numerics", "_core"}
#: What each package may import. "replib" is the top-level module, which gathers the models.
BELOW = {
    "_core": set(),
    "_tables": {"_core"},
    "_numerics": {"_core"},
    "_lifetime": {"_numerics", "_core"},
    "_renewal": {"_lifetime", "_numerics", "_core"},
    **dict.fromkeys(MODELS, SHARED),
    "replib": MODELS | {"_core", "records"},
    "book": MODELS | SHARED | {"replib"},
    "records": MODELS | SHARED | {"_tables"},
    "classroom": MODELS | SHARED | {"_tables", "replib"},
    "sitebuild": MODELS | {"replib", "book", "records", "classroom"},
}
PLOTTING_AND_FITTING = {"matplotlib", "plotly", "surpyval", "sympy", "IPython"}


def read_sources():
    paths = [path for top in ("replib", "sitebuild") for path in (ROOT / top).rglob("*.py")]
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text(encoding="utf-8")
        for path in paths
    }


def imported_names(file, source):
    """Dotted names, wherever the import stands: in a function or for type checkers too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), file.rpartition(".")[0])
            yield from (f"{base}.{alias.name}" for alias in node.names)


def package(module):
    top, *rest = module.split(".")
    return rest[0] if top == "replib" and rest else top


def is_private(part):
    return part.startswith("_") and not part.endswith("__")


def faults(sources):
    graph = {file.removesuffix(".__init__"): set() for file in sources}
    for file, source in sources.items():
        module = file.removesuffix(".__init__")
        home = package(module)
        for name in imported_names(file, source):
            target = name if name in graph else name.rpartition(".")[0]
            parts = name.split(".")
            if target not in graph:
                if any(map(is_private, parts)):
                    yield f"{module} imports the private {name}"
                if home in MODELS | SHARED and parts[0] in PLOTTING_AND_FITTING:
                    yield f"{module} imports {name}, which no model may need"
                continue
            graph[module].add(target)
            if package(target) == home:
                continue
            if package(target) not in BELOW[home]:
                yield f"{module} imports {name}, which is not below it"
            if any(map(is_private, parts[2 if parts[0] == "replib" else 1 :])):
                yield f"{module} imports the private {name}"
    try:
        TopologicalSorter(graph).prepare()
    except ValueError as circle:
        yield f"a circle: {' <- '.join(circle.args[1])}"


def test_imports_run_one_way():
    assert list(faults(read_sources())) == []


def test_each_kind_of_fault_is_seen():
    sources = {
        "replib._core.checks": "from scipy.stats._distn_infrastructure import rv_frozen",
        "replib._numerics.roots": "def f():\n    from replib.inspection import Inspection",
        "replib.inspection.__init__": "import matplotlib.pyplot",
        "replib.records._fit": "from . import _plots",
        "replib.records._plots": "from replib.records._fit import LifetimeFit",
        "sitebuild.claims": "from replib.records._plots import cost_plot",
    }
    expected = ["private scipy", "not below", "no model may need", "private replib", "a circle"]
    for fault, words in zip(faults(sources), expected, strict=True):
        assert words in fault
