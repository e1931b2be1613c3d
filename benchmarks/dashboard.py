"""How quickly the dashboard answers in Chromium, and how it bears ten visitors. Needs Linux.

python -m benchmarks.dashboard [one_visitor] [all_genes] [ten_visitors]
"""

import re
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Browser, Locator, sync_playwright

from benchmarks import reference
from dpngs.data.samples import SAMPLES
from tests.browser.harness import PAGES, Server, Visitor, launch

_FIRST_CHART = "document.querySelector('.chart')"
_DRAWN = f"({_FIRST_CHART}?.data && {_FIRST_CHART}.figure)"
_WATCH_POSTER = """(function watch() { requestAnimationFrame(() => {
  if (!document.querySelector('.poster, .main-svg')) return watch();
  setTimeout(() => { window.posterPainted = performance.now(); }); }); })()"""


def until(visitor: Visitor, action: Callable[[], object], condition: str) -> float:
    """Seconds from the action until the condition holds in the page."""
    began = time.perf_counter()
    action()
    visitor.page.wait_for_function(condition)
    seconds = time.perf_counter() - began
    visitor.settle().page.wait_for_timeout(400)
    return seconds


def redraw(visitor: Visitor, action: Callable[[], object]) -> float:
    visitor.page.evaluate(f"window.before = {_DRAWN}; window.old = {_FIRST_CHART}")
    return until(
        visitor,
        action,
        f"{_DRAWN} && ({_DRAWN} !== window.before || {_FIRST_CHART} !== window.old)",
    )


def report(label: str, seconds: list[float]) -> None:
    reference.print_row(
        label, f"median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s"
    )


def follow(visitor: Visitor, name: str) -> float:
    link = visitor.page.locator(".st-key-navigation").get_by_role("link", name=name)
    return redraw(visitor, lambda: link.dispatch_event("click"))


def drag(visitor: Visitor, slider: Locator) -> float:
    """Moves the thumb a little to the left, and times from its release."""
    box, mouse = slider.locator("../..").bounding_box(), visitor.page.mouse
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    mouse.move(x, y)
    mouse.down()
    mouse.move(x - 14, y, steps=3)
    return redraw(visitor, mouse.up)


def one_visitor(browser: Browser, server: Server) -> None:
    homes, posters = [], []
    for _ in range(5):
        user = Visitor(browser, server)
        user.page.add_init_script(_WATCH_POSTER)
        homes.append(
            until(user, lambda user=user: user.page.goto(server.url, wait_until="commit"), _DRAWN)
        )
        posters.append(user.page.evaluate("window.posterPainted") / 1000)
        user.context.close()
    report("Home painted with its network, empty browser cache", posters)
    report("Home's charts named and interactive, empty browser cache", homes)

    user, changes = Visitor(browser, server), []
    for sample in SAMPLES:
        user.open(f"?data={sample}").page.wait_for_timeout(1000)
        changes += [follow(user, name) for name in list(PAGES)[1:]]
    report("page change to its first figure, on each sample", changes)

    slider = user.open("Network?data=random&p=100&method=auto").page.get_by_role(
        "slider", name="Penalty ρ"
    )
    report(
        "ρ slider to redraw, p = 100",
        [drag(user, slider) for _ in range(6)],
    )

    user.go("Data").upload(reference.folder() / "tables/lymph.mat").see("587 variables").go("Solve")
    user.click("An exact ρ").type("ρ", 0.1).press("Solve").see("Certified")
    report("Network page, Lymph at ρ = 0.1", [follow(user, "Network")])
    user.go("Solve").choose("Method", "DPNGS").press("Solve").see(re.compile("[2-9] iterations in"))
    ticks = user.page.evaluate(
        """async () => { const seen = new Set(), end = performance.now() + 5000;
        while (performance.now() < end) { await new Promise(done => setTimeout(done, 50));
          seen.add(document.body.textContent.match(/iterations in [0-9.]+/)?.[0]); }
        return seen.size; }"""
    )
    reference.print_row("live refreshes, exact DPNGS on Lymph", f"{ticks / 5:.1f} a second")
    stop = user.button("Stop")
    report(
        "Stop, same run",
        [
            until(
                user,
                lambda: stop.dispatch_event("click"),
                "document.body.textContent.includes('Stopped on')",
            )
        ],
    )
    user.context.close()


def all_genes(browser: Browser, server: Server) -> None:
    user = Visitor(browser, server).open("Data").upload(reference.folder() / "tables/golub.csv")
    user.press("Read variables from the rows")
    user.see("3,051 variables").go("Solve").press("Solve").see("Certified").go("Network")
    user.click("Lasso").see("communities among").go("Learn")
    report("Network page, Golub's 3,051 genes as communities", [follow(user, "Network")])
    disc = user.node("network")["screen"]
    report("opening the largest of those", [redraw(user, lambda: user.page.mouse.click(*disc))])
    user.context.close()


def ten_visitors(browser: Browser, server: Server) -> None:
    names, sizes = list(SAMPLES), []
    users = [
        Visitor(browser, server).open(f"Solve?data={names[n % len(names)]}") for n in range(10)
    ]
    for _ in range(6):
        for user in users:
            user.button("Solve").dispatch_event("click")
        for user in users:
            user.settle().see("Certified")
            assert not user.errors
            assert not user.page.get_by_test_id("stAlertContentError").count()
        status = Path(f"/proc/{server.process.pid}/status").read_text()
        sizes.append(str(int(re.search(r"VmRSS:\s+(\d+)", status)[1]) // 1024))
    reference.print_row(
        "server memory, six rounds of ten visitors solving", f"{', '.join(sizes)} MB"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        browser = launch(playwright)
        server = Server(Path(scratch, "log"))
        try:
            time.sleep(6)  # a started server has loaded its cached kernels
            reference.print_header("task", "measured")
            for part in (one_visitor, all_genes, ten_visitors):
                if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                    part(browser, server)
            reference.print_row("warnings and errors in the server's log", len(server.complaints()))
        finally:
            server.stop()


if __name__ == "__main__":
    main()
