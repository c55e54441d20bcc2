"""A student's feedback."""

import re
from html import escape

import nbformat
from nbformat import NotebookNode, v4

from replib.classroom._course.cells import spelt
from replib.classroom._course.masters import BY_HAND, Role, points, role
from replib.classroom._giving_back.page import page, table, title_of
from replib.classroom._marking.gradebook import Marks
from replib.classroom._marking.standing import Standing
from replib.classroom._taking_in.submission import is_added


def feedback_page(standing: Standing) -> str:
    return page(_title(standing), _body(standing))


def feedback_notebook(standing: Standing) -> str:
    """The same as a notebook, for a system that returns only the kind of file that it took."""
    html = f"<h1>{escape(_title(standing))}</h1>\n{_body(standing)}"
    output = v4.new_output("display_data", {"text/html": html})
    cell = v4.new_code_cell("# Your feedback is below. Do not run this cell.", outputs=[output])
    kernel = {"kernelspec": standing.master.metadata.kernelspec}
    return str(nbformat.writes(v4.new_notebook(cells=[cell], metadata=kernel)))


def _title(standing: Standing) -> str:
    return f"Feedback on {standing.assignment} for {standing.student.name or standing.student.id}"


def _body(standing: Standing) -> str:
    row, marks = standing.row(), standing.marks
    so_far = "" if standing.is_final else " so far"
    body = [
        f"<p><strong>{row['total']} of {spelt(standing.worth)} marks{so_far}</strong>, with "
        f"{row['score']} of {row['max_score']} from the automatic part.</p>",
        f"<p>Status: {escape(row['status'])}</p>",
    ]
    said = [standing.adjustment.comment, *(() if standing.notebook else marks.comments.values())]
    body += [f"<blockquote>{escape(comment)}</blockquote>" for comment in said if comment]
    if standing.notebook:
        body += [
            table(("Part", "Marks", "Remark"), _parts(standing)),
            "<h2>Your work, as it ran</h2>",
        ]
        body += [_work(cell, marks) for cell in standing.notebook.cells if _is_work(cell)]
    return "\n".join(body)


def _parts(standing: Standing) -> list[list[str]]:
    rows, marks = [], standing.marks
    for name, worth in points(standing.master, Role.TEST, *BY_HAND).items():
        mark = marks.tests.get(name, marks.by_hand.get(name))
        score = f"{spelt(mark or 0)} of {spelt(worth)}"
        if name in marks.awaiting:
            score, reason = f"up to {spelt(worth)}", "Not marked yet."
        elif mark is None:
            reason = "No answer was found."
        elif name in standing.outcome.faulty:
            reason = "The test itself was at fault, so it costs you nothing."
        else:
            reason = standing.outcome.failed.get(name, "") if mark != worth else ""
        rows.append(
            [escape(cell) for cell in (title_of(name), score, marks.comments.get(name, reason))]
        )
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
