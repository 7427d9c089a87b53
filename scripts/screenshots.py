"""Take the pictures in docs/images afresh. Run it with the project's .venv, once scripts/test.py has filled that."""

import sys
import tempfile
from pathlib import Path

from environment import ROOT

sys.path.insert(0, str(ROOT / "tests"))

from browsing import Tab, chrome
from serving import Server

PICTURES = {
    "status": "/stock/northern-shrimp/status",
    "decisions": "/stock/sea-scallop/decisions",
    "scenarios": "/stock/northern-shrimp/scenarios",
    "areas": "/stock/sea-scallop/areas?tab=schedule&option=delmarva-3",
    "slide": "/stock/sea-scallop/present?slide=estimates&natural_mortality=0.15",
}

if __name__ == "__main__":
    (images := ROOT / "docs" / "images").mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(Path(folder) / "home") as server,
        chrome(Path(folder)) as browser,
    ):
        tab = Tab(browser, server.url)
        tab.driver.execute_cdp_cmd("Emulation.setScrollbarsHidden", {"hidden": True})
        for name, address in PICTURES.items():
            tab.resize(1280, 720 if name == "slide" else 880)
            tab.open(address)
            tab.driver.save_screenshot(images / f"{name}.png")
