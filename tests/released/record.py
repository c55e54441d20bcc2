"""Record a release from a fresh build: its interface, its addresses and its chapters.

After ``make book``, run ``python -m released.record`` in the folder ``tests``.
"""

import json
import re
import zipfile
from importlib.metadata import version
from pathlib import Path

from bs4 import BeautifulSoup
from released.interface import interface

from sitebuild import execution

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
SITE = ROOT / "_build/html"


def addresses():
    """Each page and download with its anchors, but not the files that only our pages load."""
    found = {}
    for path in sorted(filter(Path.is_file, SITE.rglob("*"))):
        address = path.relative_to(SITE).as_posix()
        if not address.startswith(("_", ".", "downloads/slides/assets/")):
            found[address] = anchors(path) if address.startswith("book/") else []
    return found


def anchors(page):
    """The ids in a page's text, without those that the build merely counts off."""
    article = BeautifulSoup(page.read_bytes(), "html.parser").select_one("article.bd-article")
    ids = {element["id"] for element in article.select("[id]")}
    return sorted(name for name in ids if not re.fullmatch(r"id\d+|index-\d+", name))


def write_json(path, entries):
    rows = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
    with path.open("x", encoding="utf-8") as file:
        file.write("{\n" + ",\n".join(rows) + "\n}\n")


def write_chapters(path):
    with zipfile.ZipFile(path, "x", zipfile.ZIP_DEFLATED) as archive:
        for page in execution.notebook_pages(ROOT):
            archive.write(ROOT / f"{page}.md", f"{page}.md")


if __name__ == "__main__":
    release = version("replib")
    if any(HERE.glob(f"*-{release}.*")):
        raise SystemExit(f"{release} is recorded already, and a record is never made again")
    if not (pages := addresses()):
        raise SystemExit(f"{SITE} is empty: run make book first")
    write_json(HERE / f"addresses-{release}.json", pages)
    write_json(HERE / f"interface-{release}.json", interface())
    write_chapters(HERE / f"chapters-{release}.zip")
