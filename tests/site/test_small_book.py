"""The extension's rules, on a book of two pages."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
import yaml

import replib
from sitebuild import claims
from sitebuild.execution import BookError
from sitebuild.myst_to_plain import Converter

ROOT = Path(__file__).parents[2]
FRONT = """# Front

It is {glue:text}`pump.md::cost`: see [the claim](pump.md#claim-eq-1),
[the bundle](../downloads/notebooks.zip) and [print](../downloads/replace-inspect-order.pdf).

```{bibliography}
```
"""
CHAPTER = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {name: python3, display_name: Python 3, language: python}
---
# Pump

At {glue:text}`age` hours it costs {glue:text}`cost`, by {eq}`rate` and {cite:t}`work`.
Go [back](index.md) or on to {ref}`task`.

$$
x^2
$$ (rate)

```{code-cell} ipython3
from replib.book import Audit, close, quote

audit = Audit("pump")
one = float(audit.printed("eq. 1", "1"))
audit.confirmed("eq. 1", "One is one.", close("Both", one, 1), effect="Nothing.")
quote(age="1,234", cost="2.70")
```

```{exercise}
:label: task
Try it.
```

```{solution-start} task
```
Secret words.
```{code-cell} ipython3
print("Secret code")
```
```{solution-end}
```
After it.
"""


def build_book(folder, chapter, **environment):
    config = yaml.safe_load((ROOT / "_config.yml").read_bytes())
    config["sphinx"]["local_extensions"] = {"sitebuild.extension": str(ROOT)}
    config["bibtex_bibfiles"] = ["works.bib"]
    shutil.copytree(ROOT / "sitebuild/static", folder / "sitebuild/static")
    (folder / "book").mkdir()
    files = {
        "_config.yml": yaml.safe_dump(config),
        "_toc.yml": "format: jb-book\nroot: book/index\nchapters:\n- file: book/pump\n",
        "works.bib": "@misc{work, author = {A. Writer}, title = {A title}, year = {2000}}",
        "book/index.md": FRONT,
        "book/pump.md": chapter,
    }
    for name, content in files.items():
        (folder / name).write_text(content, encoding="utf-8")
    jupyter_book = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
    return subprocess.run(
        [*jupyter_book, "build", folder, "--warningiserror", "--keep-going"],
        env=os.environ | environment,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small")
    done = build_book(
        folder,
        CHAPTER,
        BOOK_REPOSITORY_URL="https://github.com/OWNER/NAME.git",
        BOOK_SITE_URL="https://pages.example/NAME",
    )
    assert done.returncode == 0, done.stderr
    return folder / "_build/html"


def test_quoted_numbers_keep_their_digits_across_pages(published):
    assert "At 1,234 hours it costs 2.70," in (published / "book/pump.html").read_text("utf-8")
    assert "It is 2.70:" in (published / "book/index.html").read_text("utf-8")


def test_links_reach_claims_and_downloads_but_no_missing_pdf(published):
    front = (published / "book/index.html").read_text("utf-8")
    assert 'href="pump.html#claim-eq-1"' in front
    assert 'href="../downloads/notebooks.zip" download>the bundle' in front
    assert ".pdf" not in front
    (claim,) = json.loads((published / "claims.json").read_bytes())
    assert claim["url"] == "book/pump.html#claim-eq-1"


def test_a_repository_gives_launch_buttons(published):
    page = (published / "book/pump.html").read_text("utf-8")
    assert "colab.research.google.com/github/OWNER/NAME/blob/notebooks/pump.ipynb" in page
    assert "mybinder.org/v2/gh/OWNER/NAME/notebooks?urlpath=lab/tree/pump.ipynb" in page


def test_the_first_cell_installs_our_own_wheel_only_when_replib_is_missing(published, monkeypatch):
    first = nbformat.read(published / "downloads/notebooks/pump.ipynb", as_version=4).cells[0]
    commands = []
    monkeypatch.setattr("subprocess.run", lambda command, **_: commands.append(command))
    exec(first.source, {})
    assert commands == []
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    exec(first.source, {})
    (wheel,) = published.glob(f"downloads/notebooks/replib-{replib.__version__}-*.whl")
    url = f"https://pages.example/NAME/downloads/notebooks/{wheel.name}"
    assert [command[-1] for command in commands] == [f"replib[book] @ {url}"]


def test_the_download_says_in_plain_words_what_the_page_says(published):
    path = published / "downloads/notebooks/pump.ipynb"
    text = "\n".join(cell.source for cell in nbformat.read(path, as_version=4).cells)
    assert "At 1,234 hours it costs 2.70, by (1) and Writer (2000)." in text
    assert "Go [back](https://pages.example/NAME/book/index.html) or on to Exercise 1." in text
    assert "x^2 \\tag{1}" in text
    assert "**Exercise 1**\n\nTry it.\nAfter it." in text
    assert "- A. Writer. A title. 2000." in text
    assert "Secret" not in path.read_text("utf-8")


@pytest.mark.slow
def test_a_missing_number_fails_the_build_and_no_address_means_no_buttons(tmp_path):
    done = build_book(tmp_path, CHAPTER.replace("`age`", "`aeg`"), BOOK_REPOSITORY_URL="")
    assert done.returncode != 0
    assert "no cell quotes 'aeg'" in done.stderr
    assert "launch-buttons" not in (tmp_path / "_build/html/book/pump.html").read_text("utf-8")


def judged(*verdicts, tags=()):
    usual = {"paper": "pump", "ref": "eq. 1", "anchor": "claim-eq-1", "verdict": "confirmed"}
    usual |= {"statement": "It holds.", "effect": "Nothing.", "evidence": "Seen."}
    usual |= {"printed": ["1"], "corrected": []}
    outputs = [
        nbformat.v4.new_output("display_data", metadata={"claim": usual | verdict})
        for verdict in verdicts
    ]
    cell = nbformat.v4.new_code_cell(outputs=outputs, metadata={"tags": list(tags)})
    return claims.collect({"book/audits/pump": nbformat.v4.new_notebook(cells=[cell])})


@pytest.mark.parametrize(
    ("verdicts", "tags", "message"),
    [
        ([{}, {}], [], r"judges 'eq\. 1' twice"),
        ([{"paper": "valve"}], [], "as 'valve'"),
        ([{"effect": ""}], [], "no effect"),
        ([{"printed": []}], [], r"no audit\.printed"),
        ([{"verdict": "refuted"}], [], r"no audit\.corrected"),
        ([{}], ["hide-cell"], "hidden"),
    ],
)
def test_a_verdict_short_of_the_books_standard_fails_the_build(verdicts, tags, message):
    assert len(judged({})) == 1
    with pytest.raises(BookError, match=message):
        judged(*verdicts, tags=tags)


class Book:
    def role(self, name, target):
        return f"<{name} {target}>"

    def link(self, text, target):
        return text

    def number(self, label):
        return "7"


@pytest.mark.parametrize(
    ("myst", "plain"),
    [
        (r"\$5 or $x$", r"<span>\$</span>5 or $x$"),
        ("(label)=\n# Title", "# Title"),
        ("$F[x](t)$ and `[a](b)` stay", "$F[x](t)$ and `[a](b)` stay"),
        ("[{glue:text}`n` years](other.md)", "<glue:text n> years"),
        ("$$a$$ (which is small)", "$$a$$ (which is small)"),
        ("```{math}\n:label: e\na = b\n```", "$$\na = b \\tag{7}\n$$"),
        ("```python\n{eq}`e`\n```", "```python\n{eq}`e`\n```"),
        (":::{note}\nSee {eq}`e`.\n:::", "> **Note**\n>\n> See <eq e>."),
        ("````{admonition} Hm\n:class: tip\n```\nx\n```\n````", "> **Hm**\n>\n> ```\n> x\n> ```"),
        ("```{exercise} Pump\n:label: e\n\nDo.\n```", "**Exercise 7 (Pump)**\n\nDo."),
        ("Before.\n\n```{solution} e\nSecret.\n```\n\nAfter.", "Before.\n\nAfter."),
    ],
)
def test_myst_becomes_plain_markdown(myst, plain):
    assert Converter("page", Book()).convert(myst) == plain


def test_a_directive_that_a_download_cannot_show_fails_the_build():
    with pytest.raises(BookError, match=r"page\.md.*\{margin\}"):
        Converter("page", Book()).convert("```{margin}\nAside.\n```")
