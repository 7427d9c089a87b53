"""What a user waits for, timed in Chromium against the real server."""

import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from browsing import Tab, chrome
from measuring import seconds, show
from serving import Server

import stockstatus
from stockstatus.core.locations import user_folder

# From a change of address until the new page is painted, with every plot that is on screen.
TIMED = """const [address, done] = arguments;
const [text, started] = [document.querySelector('#page').textContent, performance.now()];
const waiting = () => [...document.querySelectorAll('[data-plot]:not([data-drawn=yes])')]
  .some(plot => plot.getBoundingClientRect().top < innerHeight);
dash_clientside.controls.go(address);
(function look() {
  if (document.querySelector('#page').textContent === text || waiting()) requestAnimationFrame(look);
  else setTimeout(() => done((performance.now() - started) / 1000));
})();"""
FIRST_PLOT = """const done = arguments[0];
(function look() { document.querySelector('[data-drawn=yes]') ? done() : requestAnimationFrame(look); })();"""
SHRIMP = "/stock/northern-shrimp"
CHANGES = {
    "catch-survey": f"{SHRIMP}/status?",
    "production": f"{SHRIMP}/status?run=production&",
    "delay-difference": "/stock/butterfish/status?",
    "catch at size": "/stock/sea-scallop/status?",
}


def timed(tab: Tab, addresses: list[str]) -> float:
    times = []
    for address in addresses:
        times.append(float(tab.driver.execute_async_script(TIMED, address)))
        tab.settle()
    return statistics.median(times)


def many_stocks(folder: Path) -> None:
    for number in range(427):
        rows = "".join(
            f"{year},{100 + number + year % 7},0.{1 + (number + year) % 8},300,0.5\n" for year in range(1980, 2020)
        )
        (folder / f"stock-{number}.csv").write_text(f"year,biomass (t),F,b_threshold,f_threshold\n{rows}")
    stockstatus.add(*folder.glob("stock-*.csv"))


@contextmanager
def started(tab: Tab, home: Path, port: str) -> Iterator[float]:
    """A server with no results cached, and the time from its command to the first plot."""
    before = time.perf_counter()
    with Server(home, "--port", port) as server:
        tab.url = server.url
        tab.driver.get(f"{tab.url}{SHRIMP}/status")
        tab.driver.execute_async_script(FIRST_PLOT)
        wait = time.perf_counter() - before
        tab.settle()
        yield wait
        tab.driver.get("about:blank")


def rows(tab: Tab) -> Iterator[list[object]]:
    yield ["Python doing nothing", seconds(lambda: subprocess.run([sys.executable, "-c", ""]))]
    helping = [sys.executable, "-m", "stockstatus_dashboard", "--help"]
    yield ["`stockstatus --help`", seconds(lambda: subprocess.run(helping, capture_output=True))]
    with started(tab, user_folder().with_name("first"), "0") as wait:
        yield ["Server start to first plot, in a new browser profile", wait]
    with started(tab, user_folder(), tab.url.rpartition(":")[2]) as wait:
        yield ["Server start to first plot, with the scripts in the browser's cache", wait]
        yield ["Change to a page with no plot", timed(tab, ["/glossary", "/sign-in"] * 3)]
        for page in ("status", "phase", "surveys", "landings", "decisions", "fit"):
            times = []
            for _ in range(4):
                timed(tab, [f"{SHRIMP}/report"])
                times.append(timed(tab, [f"{SHRIMP}/{page}"]))
            yield [f"Change to the {page} page, with its results cached", statistics.median(times[1:])]
        for model, address in CHANGES.items():
            tab.open(address)
            yield [
                f"Scenario change to redrawn plots: {model}",
                timed(tab, [f"{address}catch_scale=1.{step}" for step in range(1, 6)]),
            ]
        many_stocks(user_folder().parent)
        times = []
        for _ in range(3):
            timed(tab, ["/glossary"])
            times.append(timed(tab, ["/"]))
        yield ["Overview of 431 stocks", statistics.median(times)]


if __name__ == "__main__":
    with chrome(user_folder().parent) as browser:
        tab = Tab(browser, "")
        tab.resize(1440, 900)
        show("Wait | Time", rows(tab))
