import os
import shutil

import pytest
from browsing import Tab
from dash.testing.browser import Browser
from selenium.webdriver.chrome.options import Options
from serving import Server

FLAGS = "--disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync"


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    options = Options()
    for flag in FLAGS.split():
        options.add_argument(flag)
    if found := os.environ.get("STOCKSTATUS_CHROME") or shutil.which("chromium"):
        options.binary_location = found
    if driver := shutil.which("chromedriver"):
        os.environ.setdefault("SE_CHROMEDRIVER", driver)
    downloads = str(tmp_path_factory.mktemp("downloads"))
    with Browser(
        "Chrome", headless=True, options=[options], download_path=downloads, percy_run=False, percy_finalize=False
    ) as one:
        yield one


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("served")) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture
def tab(browser, server):
    """Every test ends by requiring a clean console."""
    tab = Tab(browser, server.url)
    tab.resize(1440, 900)
    browser.get_logs()
    yield tab
    logs = browser.get_logs()
    browser.driver.get("about:blank")
    assert logs == []
