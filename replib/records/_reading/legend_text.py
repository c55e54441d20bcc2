"""A legend as the text of its file, laid out for the person who has to finish it."""

import datetime
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from textwrap import wrap
from typing import Any

_WIDTH = 100
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


@dataclass(frozen=True)
class Remarks:
    """The comments, by the place of their line, such as ``("codes", header, code)``."""

    above: Mapping[tuple[str, ...], str] = field(default_factory=dict)
    beside: Mapping[tuple[str, ...], str] = field(default_factory=dict)


def as_toml(
    head: Mapping[str, Any],
    options: Mapping[str, Any],
    columns: Mapping[str, str],
    codes: Mapping[str, Mapping[str, str]],
    remarks: Remarks,
) -> str:
    lines = [*_comment(remarks.above.get((), "")), *(f"{k} = {_value(v)}" for k, v in head.items())]
    if options:
        lines += _table("options", ("options",), options, remarks)
    lines += _table("columns", ("columns",), columns, remarks)
    for header, meanings in codes.items():
        lines += _table(f"codes.{_value(header)}", ("codes", header), meanings, remarks)
    return "\n".join(lines) + "\n"


def _table(
    title: str, place: tuple[str, ...], entries: Mapping[str, Any], remarks: Remarks
) -> Iterator[str]:
    yield from ("", f"[{title}]", *_comment(remarks.above.get(place, "")))
    lines = {
        key: f"{key if title == 'options' else _value(key)} = {_value(value)}"
        for key, value in entries.items()
    }
    width = min(max(map(len, lines.values()), default=0), 44)
    for key, line in lines.items():
        yield from _comment(remarks.above.get((*place, key), ""))
        beside = remarks.beside.get((*place, key))
        yield f"{line:{width}}  # {_CONTROL.sub(' ', beside)}" if beside else line


def _comment(text: str) -> list[str]:
    return [f"# {line}" for line in wrap(_CONTROL.sub(" ", text), _WIDTH - 2)]


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_value(k)} = {_value(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, datetime.date):
        return value.isoformat()
    # JSON writes text, numbers and truth as TOML does, but leaves some control characters bare.
    text = json.dumps(value, ensure_ascii=False)
    return _CONTROL.sub(lambda match: f"\\u{ord(match[0]):04x}", text)
