"""Start workers for Dash's background callbacks."""

import os
import sys
import threading
from pathlib import Path
from typing import Any

import multiprocess
from dash import DiskcacheManager

from stockstatus.core.errors import InputError, unknown
from stockstatus_dashboard.jobs.store import open_cache


def start_method() -> str:
    """On Linux a fork server: as quick as a fork, without copying the web server's threads and locks."""
    method = os.environ.get("STOCKSTATUS_START_METHOD") or ("forkserver" if sys.platform == "linux" else "spawn")
    if method not in multiprocess.get_all_start_methods():
        raise InputError(f"STOCKSTATUS_START_METHOD: {unknown('method', method, multiprocess.get_all_start_methods())}")
    return method


class LocalManager(DiskcacheManager):
    """Workers on this machine, started by a chosen method and stopped with the server."""

    def __init__(self, folder: Path) -> None:
        super().__init__(open_cache(folder / "jobs"))  # type: ignore[no-untyped-call]
        self._context = multiprocess.get_context(start_method())
        if start_method() == "forkserver":
            self._context.set_forkserver_preload(["dash", "stockstatus_dashboard.jobs.worker"])

    def warm_up(self) -> None:
        """Have the fork server do its imports now, so that the first job does not wait for them."""
        if start_method() == "forkserver":
            threading.Thread(target=self._context.Process(target=int, daemon=True).start, daemon=True).start()

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> int:
        arguments = (key, self._make_progress_key(key), args, context)  # type: ignore[no-untyped-call]
        keywords = {"expire": self.UNCACHED_RESULT_EXPIRE}
        process = self._context.Process(target=job_fn, args=arguments, kwargs=keywords, daemon=True)
        process.start()
        return int(process.pid)
