"""What a program may rely on: replib's public names, their signatures, and its commands' flags."""

import argparse
import dataclasses
import inspect
from importlib import import_module

MODULES = [
    "replib",
    "replib.age_replacement",
    "replib.block_replacement",
    "replib.book",
    "replib.classroom.checks",
    "replib.classroom.samples",
    "replib.condition_based",
    "replib.economic_life",
    "replib.failure_finding",
    "replib.imperfect_repair",
    "replib.inspection",
    "replib.minimal_repair",
    "replib.overhaul",
    "replib.records",
    "replib.spare_ordering",
    "replib.spare_stock",
]
LAZY_NAMES = ["replib.fit_lifetime", "replib.read_records"]
SPECIAL_METHODS = ["__call__", "__len__", "__iter__", "__getitem__", "__bool__", "__float__"]


def signature(function):
    """Each parameter as ``name``, ``name=default``, ``*name`` or ``**name``, by its kind."""
    kinds = {}
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name != "self":
            bare = parameter.replace(annotation=parameter.empty)
            kinds.setdefault(parameter.kind.name.lower(), []).append(str(bare))
    return kinds


def describe(name, thing):
    """Entries for a name and, if it is a class, for its public members."""
    if not inspect.isclass(thing):
        return {name: signature(thing) if inspect.isfunction(thing) else {}}
    if issubclass(thing, BaseException):
        bases = [base.__name__ for base in thing.__mro__[1:] if base.__module__ == "builtins"]
        return {name: {"bases": bases}}
    entries = {name: signature(thing)}
    fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    for member in sorted({*dir(thing), *(field.name for field in fields)}):
        if member in SPECIAL_METHODS or not member.startswith("_"):
            value = inspect.getattr_static(thing, member, None)
            entries[f"{name}.{member}"] = (
                {"method": [], **signature(value)} if inspect.isfunction(value) else {}
            )
    return entries


def public_names(module):
    if hasattr(module, "__all__"):
        return module.__all__
    return [
        name
        for name, thing in vars(module).items()
        if not name.startswith("_") and getattr(thing, "__module__", None) == module.__name__
    ]


def commands():
    """Each command as if it were a function, with its flags as keywords."""
    parser = import_module("replib.classroom._cli")._parser()
    (choice,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    parsers = {f"replib-class {name}": command for name, command in choice.choices.items()}
    parsers["replib-study"] = import_module("replib.records._study.cli")._parser()
    entries = {}
    for name, command in parsers.items():
        places, flags = [], []
        for action in command._actions:
            # The default of --jobs depends on the machine.
            default = "cores" if action.dest == "jobs" else action.default
            ending = "" if action.required else f"={default}"
            value = "" if action.nargs == 0 else " VALUE"
            flags += [f"{flag}{value}{ending}" for flag in action.option_strings]
            places += [] if action.option_strings else [f"{action.metavar}{ending}"]
        entries[name] = {"positional_only": places, "keyword_only": flags}
    return entries


def interface():
    entries = commands()
    for module_name in MODULES:
        try:
            module = import_module(module_name)
        except ModuleNotFoundError as error:
            if error.name != module_name:
                raise
            continue
        for name in public_names(module):
            entries |= describe(f"{module_name}.{name}", getattr(module, name))
    for name in LAZY_NAMES:
        entries |= describe(name, getattr(import_module("replib"), name.partition(".")[2]))
    return entries


def breaks(released, now):
    """Each way in which a use of the released interface would now fail, or mean something else."""
    for name, old in released.items():
        if name not in now:
            yield f"{name} is gone"
        else:
            yield from (f"{name}: {problem}" for problem in _changes(old, now[name]))


def _changes(old, new):
    def listed(entry, *kinds):
        return [item for kind in kinds for item in entry.get(kind, [])]

    def kept(was, now):
        return now == was or ("=" not in was and now.startswith(f"{was}="))

    if ("method" in old) != ("method" in new):
        yield "changed between a method and an attribute"
    yield from (
        f"is no {base}" for base in listed(old, "bases") if base not in listed(new, "bases")
    )
    for kind in "var_positional", "var_keyword":
        if kind in old and kind not in new:
            yield f"lost {old[kind][0]}"
    by_place, by_name = (
        ("positional_only", "positional_or_keyword"),
        ("positional_or_keyword", "keyword_only"),
    )
    places = listed(new, *by_place)
    for place, was in enumerate(listed(old, *by_place)):
        if place >= len(places) or not kept(was, places[place]):
            yield f"{was} is no longer argument {place + 1}"
    for was in listed(old, *by_name):
        if not any(kept(was, now) for now in listed(new, *by_name)):
            yield f"lost the keyword {was}"
    for now in listed(new, *by_place, "keyword_only"):
        if "=" not in now and now not in listed(old, *by_place, "keyword_only"):
            yield f"{now} has no default"
