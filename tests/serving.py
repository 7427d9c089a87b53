"""Run the real command as a server on loopback."""

import os
import re
import signal
import subprocess
import sys

import psutil
import requests


class Server:
    def __init__(
        self, home, *arguments, command=(sys.executable, "-m", "stockstatus_dashboard"), cwd=None, **environment
    ):
        self.log = home.parent / f"{home.name}.log"
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                [*command, "serve", "--no-browser", *(() if "--port" in arguments else ("--port", "0")), *arguments],
                env={**os.environ, "STOCKSTATUS_HOME": str(home), **environment},
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                cwd=cwd,
                start_new_session=True,
            )
        found = re.search(r"http://\S+", self.process.stdout.readline())
        assert found, self.log.read_text()
        self.url = found[0].rstrip("/")

    def page(self, pathname, search="", session=requests, **more):
        """Ask for a page as the browser does."""
        given = {"url.pathname": pathname, "url.search": search, "edited.data": None, "redraw.data": None}
        return self.call(
            ["page.children", "top.children", "panel.children", "title.data", "wanted.data"],
            given,
            session=session,
            **more,
        )

    def call(self, outputs, inputs, state=None, session=requests, **more):
        def listed(values):
            return [
                dict(zip(("id", "property"), name.split("."), strict=True), value=value)
                for name, value in values.items()
            ]

        several, wanted = len(outputs) > 1, listed(dict.fromkeys(outputs))
        request = {
            "output": f"..{'...'.join(outputs)}.." if several else outputs[0],
            "outputs": wanted if several else wanted[0],
            "inputs": listed(inputs),
            "state": listed(state or {}),
            "changedPropIds": list(inputs)[:1],
        }
        return session.post(f"{self.url}/_dash-update-component", json=request, **more)

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGTERM)
        self.process.wait(20)
        self.process.stdout.close()
