"""An author builds one page, as it stands or with other numbers."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from bs4 import BeautifulSoup

ROOT = Path(__file__).parents[2]
PAGE = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {name: python3, display_name: Python 3, language: python}
---
# Pump

```{code-cell} ipython3
:tags: [parameters]
price = 21  # dollars
```

```{code-cell} ipython3
:name: pump-cost
print("Two cost", 2 * price)
```

```{code-cell} ipython3
:tags: [remove-cell]
assert price == 21
```
"""
DECK = "# Pump\n{output}`pump-cost`\n\nNotes (1 min): Welcome."


@pytest.mark.slow
@pytest.mark.parametrize(("options", "shown"), [([], "42"), (["--set", "price=4"], "8")])
def test_one_page_builds_in_a_new_checkout(tmp_path, options, shown):
    shutil.copytree(ROOT / "sitebuild", tmp_path / "sitebuild")
    shutil.copytree(ROOT / "book/reference", tmp_path / "book/reference")
    shutil.copy(ROOT / "_config.yml", tmp_path)
    (tmp_path / "book/pump.md").write_text(PAGE, encoding="utf-8")
    (tmp_path / "book/classroom/slides").mkdir(parents=True)
    (tmp_path / "book/classroom/slides/pump.md").write_text(DECK, encoding="utf-8")
    command = [sys.executable, "-m", "sitebuild", "page", "book/pump.md", *options]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    files = [Path(line) for line in done.stdout.splitlines() if line.endswith(".html")]
    built, *decks = (file.read_text(encoding="utf-8") for file in files)
    assert ["Two cost 42" in deck for deck in decks] == ([] if options else [True])
    output = BeautifulSoup(built, "html.parser").select_one(".cell_output")
    assert output.text.strip() == f"Two cost {shown}"
