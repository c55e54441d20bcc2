"""The command ``replib-study``: from an export of work orders to a report."""

import argparse
import math
import os
import shlex
import subprocess
import sys
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from replib.records import History, Legend, propose_legend, read_history
from replib.records._study.result import Study
from replib.records._study.run import study
from replib.records._study.settings import OTHER_PARTS

_BY_PART = "planned_cost", "failure_cost", "lost_production", "usual_age", "family"


def main(arguments: Sequence[str] | None = None) -> int:
    typed = list(sys.argv[1:] if arguments is None else arguments)
    options = _parser().parse_args(typed)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # They are printed.
            return _run(options, typed) if options.legend else _propose(options, typed)
    except OSError as error:
        cause = (
            f"{error.filename2 or error.filename}: {error.strerror}" if error.filename else error
        )
        _say(f"replib-study: {cause}")
    except ValueError as error:
        _say(f"replib-study: {error}")
    except KeyboardInterrupt:
        return 130
    return 1


def _propose(options: argparse.Namespace, typed: list[str]) -> int:
    export: Path = options.export
    path = export.with_suffix(".toml")
    if path.exists():
        _say(f"The legend {path} is there already, and is left as it is.")
        questions = Legend.load(path).questions
    else:
        legend = propose_legend(export, rows="events")
        legend.save(path)
        _say(f"No advice is given from guesses, so {path} now proposes what the export means.")
        questions = legend.questions
    if questions:
        _say("Open it in a text editor, check each line, and answer these:")
        _say("\n".join(f"  - {question}" for question in questions))
    else:
        _say("It has no open question, but open it in a text editor and check each line.")
    _say(f"Then type:\n  {_command([*typed, '--legend', str(path)])}")
    if options.as_of is None:
        _say("with --as-of YYYY-MM-DD, the date up to which the export is complete.")
    return 1


def _run(options: argparse.Namespace, typed: list[str]) -> int:
    if options.out.exists() and not options.out.is_dir():
        raise ValueError(f"--out must be a folder, and {options.out} is a file")
    _say(f"Reading {options.export}")
    history = read_history(
        options.export, options.as_of, legend=options.legend, since=options.since
    )
    found = _study(history, options)
    _say("Writing the report")
    found = Study(replace(found._findings, command=_command(typed)))
    found.save(options.out)
    print(
        _printable(f"{found}\n\nOpen {options.out / 'report.html'}. Its numbers are in study.xlsx.")
    )
    return 0


def _study(history: History, options: argparse.Namespace) -> Study:
    given: dict[str, Any] = {name: dict(getattr(options, name)) for name in _BY_PART}
    given["minimal_repair"] = dict.fromkeys(options.minimal_repair, True)
    given.update(budget=options.budget, per_year=options.per_year)
    try:
        return study(history, **given, progress=_say)
    except ValueError as error:
        message = str(error)
        for option in given:  # The message should name each option as it is typed here.
            if "_" in option:
                message = message.replace(option, f"--{option.replace('_', '-')}")
        raise ValueError(message) from None


def _say(text: str) -> None:
    print(_printable(text), file=sys.stderr, flush=True)


def _printable(text: str) -> str:
    """An export's text may neither steer the terminal nor stop one that lacks its letters."""
    shown = "".join(letter if letter.isprintable() or letter == "\n" else " " for letter in text)
    encoding = sys.stdout.encoding or "utf-8"
    return shown.encode(encoding, "replace").decode(encoding)


def _command(typed: list[str]) -> str:
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join(["replib-study", *typed])


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="replib-study",
        description="Advice, a due list and a budget from an export of work orders. Run it once "
        "without --legend, finish the legend that it writes, and run it again.",
    )
    add = parser.add_argument
    add("export", type=_path, metavar="EXPORT", help="a CSV file or a workbook")
    add("--legend", type=_path, metavar="FILE", help="what the export's columns and codes mean")
    add("--out", type=_path, default=Path("study"), metavar="FOLDER", help="default: study")
    add("--as-of", type=_moment, metavar="DATE", help="the log is complete up to this date")
    add("--since", metavar="DATE", help="the log is complete from this date")
    add("--budget", type=_number, metavar="AMOUNT", help="the most to spend on the jobs now due")
    add("--per-year", type=_number, metavar="USE", help="a year's use, in a log of meter readings")

    parts = parser.add_argument_group(
        "for all parts, or for one",
        "Each may be repeated: --failure-cost 5000 --failure-cost Seal=3000",
    )
    for flag, value, meaning in [
        ("--planned-cost", "AMOUNT", "of a planned job (default: the export's mean)"),
        ("--failure-cost", "AMOUNT", "of a failure (default: the export's mean)"),
        ("--lost-production", "AMOUNT", "added to the cost of each failure"),
        ("--usual-age", "AGE", "today's age of replacement, or never (default: found)"),
        ("--family", "NAME", "weibull (the default), lognormal, gamma or exponential"),
    ]:
        reader, name = _for_a_part(str if value == "NAME" else _number), f"[PART=]{value}"
        parts.add_argument(
            flag, type=reader, action="append", default=[], metavar=name, help=meaning
        )
    parts.add_argument(
        "--minimal-repair",
        nargs="?",
        const=OTHER_PARTS,
        action="append",
        default=[],
        metavar="PART",
        help="a failure is repaired, and leaves the part as old as it was",
    )
    return parser


def _path(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("must not be empty")
    return Path(text).expanduser()


def _number(text: str) -> float:
    try:
        return math.inf if text.lower() == "never" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a number like 1250.5, got {text!r}") from None


def _moment(text: str) -> str | float:
    """A date, or a reading in a log of ages."""
    return float(text) if text.replace(".", "", 1).isdecimal() else text


def _for_a_part(kind: Callable[[str], object]) -> Callable[[str], tuple[str, object]]:
    def read(text: str) -> tuple[str, object]:
        part, _, value = text.rpartition("=")
        return part or OTHER_PARTS, kind(value)

    return read
