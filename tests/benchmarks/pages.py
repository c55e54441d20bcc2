"""What a page costs a browser, beside the same page of an earlier build.

    python tests/benchmarks/pages.py EARLIER/_build/html _build/html

Each lecture and audit is opened from disk in Chromium, from the two builds in turn. The time is
the processor time of the page's main thread until it falls idle, the median of three loads.
"""

import shutil
import statistics
import sys
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from playwright.sync_api import sync_playwright

LOADS = 3
IDLE_SECONDS = 0.005
SHIFTS = """() => new Promise((done) => {
  new PerformanceObserver((shifts) => done(shifts.getEntries().reduce((s, e) => s + e.value, 0)))
    .observe({ type: "layout-shift", buffered: true });
  setTimeout(done, 100, 0);
})"""


def load(browser, file):
    """Megabytes of script, seconds of the main thread, and the cumulative layout shift."""
    with browser.new_page(viewport={"width": 1280, "height": 850}) as tab:
        scripts = set()
        tab.on("request", lambda sent: sent.resource_type == "script" and scripts.add(sent.url))
        session = tab.context.new_cdp_session(tab)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})

        def busy():
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

        tab.goto(file.resolve().as_uri(), timeout=120_000)
        before, seconds = 0, busy()
        while seconds - before > IDLE_SECONDS:
            tab.wait_for_timeout(400)
            before, seconds = seconds, busy()
        size = sum(Path(url2pathname(urlsplit(url).path)).stat().st_size for url in scripts)
        return size / 1e6, seconds, tab.evaluate(SHIFTS)


def main(earlier, now, *pages):
    earlier, now = Path(earlier), Path(now)
    parts = ("foundations", "papers/*", "practice/*", "beyond/*", "audits/*")
    pages = pages or [
        file.relative_to(earlier) for part in parts for file in earlier.glob(f"book/{part}.html")
    ]
    print(f"{'':36}{'script, MB':>14}{'main thread, s':>22}{'layout shift':>16}")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for page in pages:
            runs = [
                (*load(browser, earlier / page), *load(browser, now / page)) for _ in range(LOADS)
            ]
            size0, time0, shift0, size, time, shift = map(
                statistics.median, zip(*runs, strict=True)
            )
            print(
                f"{page!s:36}{size0:6.2f} → {size:5.2f}{time0:8.2f} → {time:4.2f} "
                f"({time / time0:4.0%}){shift0:8.3f} → {shift:5.3f}"
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
