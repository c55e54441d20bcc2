"""A student's feedback page: one file, with no script and no outside request."""

import re
from collections.abc import Mapping
from html import escape

from nbformat import NotebookNode

from replib.classroom._gradebook import Marks
from replib.classroom._grades_file import Row, spelt
from replib.classroom._masters import BY_HAND, Role, points, role
from replib.classroom._submission import is_added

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
body {{ max-width: 50rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }}
table {{ border-collapse: collapse; width: 100%; }}
th, td {{ border-bottom: 1px solid #8886; padding: .4rem .6rem; text-align: left; }}
td {{ vertical-align: top; }}
td:nth-child(2), th {{ white-space: nowrap; }}
pre {{ white-space: pre-wrap; padding: .6rem; margin: .4rem 0; font-size: .85rem; }}
pre.source {{ background: #8882; margin-top: 1.2rem; }}
pre.error, blockquote {{ border-left: 4px solid #d55e00; }}
blockquote {{ border-color: #0072b2; margin: .4rem 0; padding: .6rem; white-space: pre-wrap; }}
img {{ max-width: 100%; background: white; }}
</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"""


def feedback_page(
    row: Row, notebook: NotebookNode | None, marks: Marks, failed: Mapping[str, str]
) -> str:
    """The page for a row of the grades file. ``notebook`` is ``None`` if none was graded."""
    worth = spelt(float(row["max_score"]) + float(row["max_manual_score"]))
    so_far = " so far" if marks.awaiting else ""
    body = [
        f"<p><strong>{row['total']} of {worth} marks{so_far}</strong>, with {row['score']} of "
        f"{row['max_score']} from the automatic part.</p>",
        f"<p>Status: {escape(row['status'])}</p>",
    ]
    if notebook is not None:
        body += ["<table>", "<tr><th>Part</th><th>Marks</th><th>Remark</th></tr>"]
        body += _parts(notebook, marks, failed)
        body += ["</table>", "<h2>Your work, as it ran</h2>"]
        body += [_work(cell, marks) for cell in notebook.cells if _is_work(cell)]
    title = escape(f"Feedback on {row['assignment']} for {row['student']}")
    return _PAGE.format(title=title, body="\n".join(body))


def _parts(notebook: NotebookNode, marks: Marks, failed: Mapping[str, str]) -> list[str]:
    rows = []
    for name, worth in points(notebook, Role.TEST, *BY_HAND).items():
        mark = marks.tests.get(name, marks.by_hand.get(name))
        score = f"{spelt(mark or 0)} of {spelt(worth)}"
        if name in marks.awaiting:
            score, reason = f"up to {spelt(worth)}", "Not marked yet."
        elif mark is None:
            reason = "No answer was found."
        else:
            reason = failed.get(name, "") if mark != worth else ""
        title = name.removeprefix("test-").replace("-", " ").capitalize()
        cells = (title, score, marks.comments.get(name, reason))
        rows.append(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in cells)}</tr>")
    return rows


def _is_work(cell: NotebookNode) -> bool:
    is_answer = role(cell) in (Role.ANSWER, Role.WRITTEN)
    return bool(cell.source.strip()) and (is_answer or is_added(cell))


def _work(cell: NotebookNode, marks: Marks) -> str:
    parts = [f'<pre class="source">{escape(cell.source)}</pre>']
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        if output.output_type == "error":
            parts.append(f'<pre class="error">{escape(output.evalue)}</pre>')
        elif re.fullmatch(r"[A-Za-z0-9+/=\s]+", data.get("image/png", "")):
            parts.append(f'<img alt="Your figure" src="data:image/png;base64,{data["image/png"]}">')
        else:
            parts.append(f"<pre>{escape(output.get('text', data.get('text/plain', '')))}</pre>")
    if role(cell) is Role.ANSWER and cell.id in marks.comments:
        parts.append(f"<blockquote>{escape(marks.comments[cell.id])}</blockquote>")
    return "\n".join(parts)
