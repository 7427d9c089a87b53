"""Start workers for Dash's background callbacks."""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from dash import DiskcacheManager

from stockstatus_dashboard.jobs.processes import context, start_method
from stockstatus_dashboard.jobs.store import open_cache

MOST_JOBS = 64
BUSY = "The server has as many computations as it can take. Try again in a moment."


def _work(job: Callable[..., None], *arguments: Any, **keywords: Any) -> None:
    """Ctrl-C reaches every process in the terminal. A worker just ends, and yields to the pages meanwhile."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform != "win32":
        os.nice(5)
    job(*arguments, **keywords)


class LocalManager(DiskcacheManager):
    """Workers on this machine, started by a chosen method and stopped with the server."""

    def __init__(self, folder: Path) -> None:
        super().__init__(open_cache(folder / "jobs"))  # type: ignore[no-untyped-call]
        self._context = context()

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> int:
        # A spawned worker shares no memory with the others, so fewer of them fit.
        if len(self._context.active_children()) >= (MOST_JOBS // 4 if start_method() == "spawn" else MOST_JOBS):
            self.handle.set(key, {"error": BUSY}, expire=60)
            return 0
        arguments = (key, self._make_progress_key(key), args, context)  # type: ignore[no-untyped-call]
        keywords = {"expire": self.UNCACHED_RESULT_EXPIRE}
        process = self._context.Process(target=_work, args=(job_fn, *arguments), kwargs=keywords, daemon=True)
        process.start()
        return int(process.pid)

    def terminate_job(self, job: Any) -> None:
        """Dash's own way locks the cache while it waits, so it is kept for another server process's workers."""
        for process in self._context.active_children():
            if str(process.pid) == str(job):
                process.kill()
                return
        if job and int(job):
            with suppress(psutil.Error):
                super().terminate_job(job)  # type: ignore[no-untyped-call]

    def job_running(self, job: Any) -> bool:
        try:
            return bool(super().job_running(job))  # type: ignore[no-untyped-call]
        except psutil.Error:
            return False
