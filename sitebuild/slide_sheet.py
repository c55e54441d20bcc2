"""Show an author a whole deck in one picture, and which of its slides overflow."""

import os
import shutil
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from sitebuild.execution import BookError

_OVERFLOWING = """() => [...document.querySelectorAll(".slides section")].flatMap((slide, index) =>
  [...slide.querySelectorAll(".column, .column pre")].some((box) =>
    box.scrollHeight > box.clientHeight + 2 || box.scrollWidth > box.clientWidth + 2)
  ? [index + 1] : [])"""
_THREE_ABREAST = """html.reveal-print .reveal .slides {
  display: grid !important; grid: auto / repeat(3, 1280px); gap: 12px; background: #888 }"""


def overflowing(tab: Page) -> list[int]:
    """The numbers of the slides that hold too much. It lays them all out to see."""
    tab.add_style_tag(content=".slides section { display: block !important }")
    tab.evaluate("document.body.offsetHeight, document.fonts.ready")
    numbers: list[int] = tab.evaluate(_OVERFLOWING)
    return numbers


def photograph(deck: Path, picture: Path) -> list[int]:
    """Save all the slides as one ``picture``, and return the numbers of those that overflow."""
    names = [os.environ.get("CHROMIUM", "chromium"), "google-chrome", "chromium-browser"]
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        raise BookError("The picture needs Chromium or Chrome, on the PATH or named in CHROMIUM.")
    with sync_playwright() as playwright:
        tab = playwright.chromium.launch(executable_path=program).new_page(device_scale_factor=0.5)
        tab.goto(f"{deck.as_uri()}?print-pdf")
        tab.wait_for_selector(".pdf-page", state="attached")
        numbers = overflowing(tab)
        tab.add_style_tag(content=_THREE_ABREAST)
        tab.evaluate("document.body.style.width = 'auto'")
        tab.set_viewport_size({"width": 3864, "height": 5200})
        tab.wait_for_function("!document.querySelector('.slider-figure:not([role=slider])')")
        tab.locator(".slides").screenshot(path=picture)
    return numbers
