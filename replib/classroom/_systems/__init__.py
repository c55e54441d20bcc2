"""The course systems, one module each: what it exports, how it names files, and what it imports."""

from collections.abc import Sequence

from replib.classroom._systems.blackboard import Blackboard
from replib.classroom._systems.canvas import Canvas
from replib.classroom._systems.moodle import Moodle
from replib.classroom._systems.system import System

CANVAS, MOODLE, BLACKBOARD, NO_SYSTEM = Canvas(), Moodle(), Blackboard(), System()
#: A class list is from the first of these that knows its header.
SYSTEMS = CANVAS, MOODLE, BLACKBOARD


def exporter_of(header: Sequence[str]) -> System:
    return next((system for system in SYSTEMS if system.exported(header)), NO_SYSTEM)


def system_named(name: str | None) -> System:
    return next((system for system in SYSTEMS if system.name == name), NO_SYSTEM)
