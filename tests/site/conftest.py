import os
import re
import shutil
import threading
from contextlib import ExitStack
from functools import cache
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from bs4 import BeautifulSoup
from playwright.sync_api import sync_playwright

SUB_PATH = "/some/sub-path"


@pytest.fixture(scope="session")
def site(build):
    return build / "html"


@pytest.fixture(scope="session")
def parsed():
    """Parses a page once, without the many elements that draw formulas and colour code."""

    @cache
    def parse(path):
        text = re.sub(r"(?s)<mjx-container.*?</mjx-container>", "", path.read_text("utf-8"))
        text = re.sub(r'<span class="\w{1,3}">([^<]*)</span>', r"\1", text)
        return BeautifulSoup(text, "html.parser")

    return parse


@pytest.fixture(scope="session")
def served(site):
    """The address of the site, served under a sub-path and nowhere else."""

    class Handler(SimpleHTTPRequestHandler):
        def translate_path(self, path):
            inside = path.startswith(f"{SUB_PATH}/")
            return super().translate_path(path.removeprefix(SUB_PATH) if inside else "/nothing")

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), lambda *a: Handler(*a, directory=site)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}{SUB_PATH}"
        server.shutdown()


PROGRAMS = {
    "chromium": ["chromium", "google-chrome", "chromium-browser"],
    "firefox": ["firefox-esr", "firefox"],
}


# Playwright holds an event loop while it is open, which would stop other modules' kernels.
@pytest.fixture(scope="module", params=PROGRAMS)
def browser(request):
    kind = request.param
    names = [os.environ.get(kind.upper()), *PROGRAMS[kind]]
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"No {kind} on the PATH: install it, or set {kind.upper()} to its path.")
    with sync_playwright() as playwright:
        if kind == "chromium":
            yield playwright.chromium.launch(executable_path=path)
        else:
            yield playwright.firefox.launch(executable_path=path, channel="moz-firefox")


@pytest.fixture(scope="module")
def open_tab(browser):
    """Open a tab for pages under ``root``. Its ``problems`` gathers errors and outside requests."""

    def open_page(root, path=None, *, width=1280, scheme="light"):
        tab = browser.new_page(viewport={"width": width, "height": 850}, color_scheme=scheme)
        if scheme == "dark" and browser.browser_type.name == "firefox":
            # It ignores the scheme, so choose as a reader does with the theme's button.
            tab.add_init_script("if (location.host) localStorage.setItem('mode', 'dark')")
        tab.set_default_timeout(90_000)
        tab.root = root
        problems = tab.problems = []

        def keep_inside(route):
            problems.append(f"outside request: {route.request.url}")
            route.abort()

        def note_error(error):
            # Firefox says this of MathML that it has only half parsed. test_page checks the whole.
            if "Incorrect number of children" not in str(error):
                problems.append(f"script error: {error}")

        tab.route(lambda url: not url.startswith((f"{root}/", "data:", "blob:")), keep_inside)
        tab.on("pageerror", note_error)
        tab.on("console", lambda m: m.type == "error" and problems.append(f"{m.text} {m.location}"))
        if path:
            tab.goto(f"{root}/{path}")
        return tab

    return open_page


@pytest.fixture
def visit(open_tab):
    """As ``open_tab``, but the tab closes with the test."""
    with ExitStack() as tabs:
        yield lambda *address, **screen: tabs.enter_context(open_tab(*address, **screen))
