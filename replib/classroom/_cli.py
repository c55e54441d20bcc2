"""The command ``replib-class``."""

import argparse
import io
import math
import os
import sys
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path

TIMEOUT = 30
MOST_JOBS_BY_DEFAULT = 4


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status. A student's bad notebook is not an error."""
    options = vars(_parser().parse_args(arguments))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        print("\n".join(_command(options.pop("command"))(**options)))
    except (ValueError, OSError) as error:
        print(f"replib-class: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nInterrupted. Run the same command again to resume.", file=sys.stderr)
        return 130
    return 0


def _command(name: str) -> Callable[..., list[str]]:
    """Imported late, so that ``--help`` is quick and works without the extra."""
    try:
        from replib.classroom._grade import grade
        from replib.classroom._setting.release import release
    except ModuleNotFoundError as error:
        raise ValueError(
            f"{error.name} is not installed. Install replib with its extra 'classroom', as the "
            "book's teaching guide says"
        ) from None
    return release if name == "release" else grade


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="replib-class", description="Set and grade assignments, each student with own numbers."
    )
    commands = parser.add_subparsers(dest="command", required=True)

    about = "write the class's handouts and each student's copy; run it again to add students"
    release = commands.add_parser("release", help=about, description=about)
    release.add_argument(
        "roster", metavar="ROSTER", type=_path, help="class list, as the course system exports it"
    )
    release.add_argument(
        "--seed", metavar="WORD", required=True, help="your secret, which fixes the numbers"
    )
    release.add_argument("--out", metavar="DIR", type=_path, required=True, help="the class folder")
    release.add_argument(
        "--masters", metavar="DIR", type=_path, help="your own masters, in place of the book's"
    )

    about = "grade what was handed in; this runs the students' code with your rights"
    grade = commands.add_parser("grade", help=about, description=about)
    grade.add_argument("root", metavar="DIR", type=_path, help="the class folder")
    grade.add_argument(
        "submissions",
        metavar="SUBMISSIONS",
        type=_path,
        help="the course system's zip, or a folder of <id>/<assignment>.ipynb",
    )
    grade.add_argument(
        "--out", metavar="FILE", type=_path, default="grades.csv", help="default: %(default)s"
    )
    grade.add_argument(
        "--timeout",
        metavar="SECONDS",
        type=_positive(float),
        default=TIMEOUT,
        help="time for which one cell may compute or sleep (default: %(default)s)",
    )
    grade.add_argument(
        "--jobs",
        metavar="N",
        type=_positive(int),
        default=min(_cores(), MOST_JOBS_BY_DEFAULT),
        help="notebooks to run at once (default here: %(default)s)",
    )
    grade.add_argument("--regrade", action="store_true", help="run unchanged notebooks again")

    grade.add_argument(
        "--roster",
        metavar="FILE",
        type=_path,
        help="a newer export of the gradebook, or Moodle's worksheet",
    )
    grade.add_argument(
        "--match",
        metavar="FILE=ID",
        dest="matches",
        type=_match,
        action="append",
        default=[],
        help="the file with this in its name is this student's; may be repeated",
    )
    grade.add_argument(
        "--due", metavar="TIME", type=_time, help="flag Blackboard attempts after this as late"
    )
    grade.add_argument(
        "--system",
        type=str.lower,
        choices=("canvas", "moodle", "blackboard"),
        help="the gradebook to write for (default: the one that the files came from)",
    )
    grade.add_argument("--column", metavar="TITLE", help="the assignment's title in the gradebook")
    grade.add_argument(
        "--accept-draft",
        metavar="ID",
        dest="accepted_drafts",
        action="append",
        default=[],
        help="count this student's draft in Moodle as handed in; may be repeated",
    )

    for command in (release, grade):
        command.add_argument(
            "--id-column", metavar="HEADER", help="the class list's column of ids (default: found)"
        )
        command.add_argument(
            "--assignment",
            metavar="NAME",
            dest="assignments",
            action="append",
            default=[],
            help="only this one; may be repeated",
        )
    return parser


def _cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def _path(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("must not be empty")
    return Path(os.path.expanduser(text))


def _match(text: str) -> tuple[str, str]:
    name, _, student = text.rpartition("=")
    if not name or not student:
        raise argparse.ArgumentTypeError(
            f"must be a part of a file's name, =, and an id, got {text}"
        )
    return name, student


def _time(text: str) -> datetime:
    """A day alone means its end. There is no time zone, as there is none in the files' names."""
    try:
        time = datetime.fromisoformat(text if ":" in text else f"{text} 23:59:59")
    except ValueError:
        time = None
    if time is None or time.tzinfo:
        raise argparse.ArgumentTypeError(f"must be like '2026-10-01 17:00', got {text}")
    return time


def _positive(kind: Callable[[str], float]) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not 0 < kind(text) < math.inf:
            raise argparse.ArgumentTypeError(f"must be positive and finite, got {text}")
        return kind(text)

    return number
