"""What runs in a worker process."""

import logging
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from stockstatus.core.errors import InputError
from stockstatus.core.wording import counted
from stockstatus.fitting import fit_scenario
from stockstatus.resampling import Progress
from stockstatus_dashboard.jobs.store import Store
from stockstatus_dashboard.jobs.tasks import Task

MOST_TASKS = 200
SLOTS = max((os.cpu_count() or 1) // 2, 2)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Worker:
    """The background callback. It holds only a path, so any start method can hand it to a new process."""

    store: Store

    def __call__(self, show: Callable[[tuple[float, str]], None], job: Mapping[str, Any]) -> dict[str, Any]:
        try:
            if len(job["tasks"]) > MOST_TASKS:
                raise InputError(f"That takes over {MOST_TASKS} computations. Ask for fewer states or scenarios.")
            tasks = [Task.from_plain(plain) for plain in job["tasks"]]
            for position, task in enumerate(tasks):
                report = partial(_report, show, task, position, len(tasks))
                report(0, 1)
                run(self.store, task, report)
        except InputError as error:
            return {"id": job["id"], "error": str(error)}
        except Exception:
            log.exception("A background job failed")
            return {"id": job["id"], "error": "The computation failed. The server's log has the details."}
        return {"id": job["id"], "error": None}


def _report(
    show: Callable[[tuple[float, str]], None], task: Task[Any], position: int, tasks: int, done: int, total: int
) -> None:
    label = task.kind.label + (f" (step {position + 1} of {tasks})" if tasks > 1 else "")
    show(
        (
            100 * (position + done / total) / tasks,
            f"{label}: {done:,} of {counted(total, 'fit')}" if done else f"{label}…",
        )
    )


def run(store: Store, task: Task[Any], progress: Progress) -> None:
    """Compute a task into the store, unless it is there.

    Identical tasks queue on one lock, so that the first computes and the rest find its result. The system frees
    the lock of a process that is killed, and the next in line takes over.
    """
    key, locks = task.key, store.folder / "locks"
    if store.get(key) is not None:
        return
    locks.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Two characters of the key keep the lock files few. Tasks that share them merely take turns.
    with FileLock(locks / f"task-{key[:2]}"):
        if store.get(key) is None:
            with _slot(locks):
                result = task.kind.compute(fit_scenario(task.scenario), task.arguments, progress)
            store.put(key, task.kind.pack(result))


@contextmanager
def _slot(locks: Path) -> Iterator[None]:
    """Wait for one of the few places, so that many viewers cannot swamp the machine."""
    while True:
        for slot in range(SLOTS):
            try:
                held = FileLock(locks / f"slot-{slot}").acquire(blocking=False)
            except Timeout:
                continue
            with held:
                yield
            return
        time.sleep(0.05)
