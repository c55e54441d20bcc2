"""An HTML page in one file, with no script and no outside request."""

from collections.abc import Iterable, Sequence
from html import escape

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
:root {{ color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; }}
body {{ max-width: {width}rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }}
table {{ border-collapse: collapse; width: 100%; }}
th, td {{ border-bottom: 1px solid #8886; padding: .4rem .6rem; text-align: left; }}
td {{ vertical-align: top; min-width: 4.5rem; }}
td:first-child, td:last-child {{ min-width: min(10rem, 22vw); }}
th {{ white-space: nowrap; }}
pre, blockquote, .prose {{ white-space: pre-wrap; }}
pre {{ padding: .6rem; margin: .4rem 0; font-size: .85rem; }}
pre.source {{ background: #8882; margin-top: 1.2rem; }}
pre.error, blockquote {{ border-left: 4px solid #d55e00; }}
blockquote {{ border-color: #0072b2; margin: .4rem 0; padding: .6rem; }}
details {{ font-size: .85rem; }}
img {{ max-width: 100%; background: white; }}
</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"""


def page(title: str, body: str, width: int = 50) -> str:
    return _PAGE.format(title=escape(title), body=body, width=width)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The cells are HTML already."""
    lines = ["".join(f"<th>{cell}</th>" for cell in header)]
    lines += ["".join(f"<td>{cell}</td>" for cell in row) for row in rows]
    return "\n".join(["<table>", *(f"<tr>{line}</tr>" for line in lines), "</table>"])


def title_of(grade_id: str) -> str:
    return grade_id.removeprefix("test-").replace("-", " ").capitalize()
