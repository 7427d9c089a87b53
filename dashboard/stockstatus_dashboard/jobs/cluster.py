"""Jobs on other machines: Celery carries them, and Redis holds their results. Needs the `cluster` extra."""

import logging
import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import redis
from celery import Celery, Task
from dash import CeleryManager
from kombu.exceptions import OperationalError

from stockstatus.core.errors import InputError
from stockstatus_dashboard.jobs.manager import BUSY, MOST_JOBS
from stockstatus_dashboard.jobs.store import Store

KEPT_SECONDS, LOCK_SECONDS = 7 * 24 * 3600, 6
GONE = "The job broker cannot be reached, so nothing new can be computed. Try again when it is back."
_QUEUE, _FAULTS = "stockstatus", (redis.RedisError, OperationalError, OSError)

log = logging.getLogger(__name__)


@cache
def _client(url: str) -> redis.Redis:
    return redis.Redis.from_url(url, socket_timeout=5, socket_connect_timeout=2, retry=None)


@contextmanager
def _held(url: str, name: str) -> Iterator[None]:
    """A lock that is renewed while its holder lives, and so lapses soon after a worker is killed."""
    lock, finished = (
        _client(url).lock(f"stockstatus:{name}", timeout=LOCK_SECONDS, thread_local=False),
        threading.Event(),
    )

    def renew() -> None:
        while not finished.wait(LOCK_SECONDS / 4):
            with suppress(*_FAULTS):
                lock.reacquire()

    lock.acquire()
    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
        with suppress(*_FAULTS):
            lock.release()


@dataclass(frozen=True)
class RedisStore(Store):
    url: str

    def check(self) -> None:
        try:
            _client(self.url).ping()
        except (ValueError, *_FAULTS) as error:
            raise InputError(
                f"--broker cannot be reached ({error}). Start Redis, and give redis://HOST:PORT."
            ) from None

    def _read(self, key: str) -> object:
        try:
            return _client(self.url).get(f"stockstatus:{key}")
        except _FAULTS as error:
            log.warning("The broker cannot be read (%s).", error)
            return None

    def _write(self, key: str, content: bytes) -> None:
        try:
            _client(self.url).set(f"stockstatus:{key}", content, ex=KEPT_SECONDS)
        except _FAULTS as error:
            raise InputError(f"The result could not be saved in Redis ({error}). Try again.") from None

    def secret(self) -> bytes:
        _client(self.url).set("stockstatus:secret", secrets.token_bytes(32), nx=True)
        return bytes(self._read("secret"))  # type: ignore[call-overload]

    @contextmanager
    def turn(self, key: str) -> Iterator[None]:
        with _held(self.url, f"lock:{key}"):
            yield

    @contextmanager
    def slot(self) -> Iterator[None]:
        """Celery bounds how many run at once."""
        yield


class ClusterManager(CeleryManager):
    """A broker that is full or gone gives the user a message, where Dash would give the browser an error."""

    def __init__(self, url: str) -> None:

        class Watched(Task):  # type: ignore[misc]
            """Celery never learns that a whole machine has gone, so each job shows that it still lives."""

            def __call__(self, *arguments: Any, **keywords: Any) -> Any:
                with _held(url, f"alive:{self.request.id}"):
                    _client(url).set(f"stockstatus:begun:{self.request.id}", 1, ex=3600)
                    return self.run(*arguments, **keywords)

        celery = Celery("stockstatus", broker=url, backend=url, task_cls=Watched)
        once = {"max_retries": 0}
        celery.conf.update(
            task_default_queue=_QUEUE,
            worker_prefetch_multiplier=1,
            result_expires=3600,
            task_publish_retry=False,
            broker_transport_options=once,
            result_backend_transport_options={"retry_policy": once},
            redis_socket_connect_timeout=2,
        )
        super().__init__(celery)  # type: ignore[no-untyped-call]
        self._url, self._refused = url, dict[str, dict[str, Any]]()
        self._secret = RedisStore(url).secret()

    def get_or_create_signing_secret(self, generate: Any) -> bytes:
        return self._secret

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        try:
            if _client(self._url).llen(_QUEUE) < MOST_JOBS:  # type: ignore[operator]
                return str(super().call_job_fn(key, job_fn, args, context))  # type: ignore[no-untyped-call]
            self._refused[key] = {"error": BUSY}
        except _FAULTS as error:
            log.warning("The broker cannot be reached (%s).", error)
            self._refused[key] = {"error": GONE}
        return "refused"

    def get_result(self, key: str, job: Any) -> Any:
        try:
            # With no job named, Dash does not signal a worker that has finished and may have moved on.
            return self._refused.pop(key, None) or super().get_result(key, None)  # type: ignore[no-untyped-call]
        except _FAULTS:
            return {"error": GONE}

    def _quietly(self, method: str, argument: Any, fallback: Any) -> Any:
        try:
            return getattr(super(), method)(argument)
        except _FAULTS:
            return fallback

    def get_progress(self, key: str) -> Any:
        return self._quietly("get_progress", key, None)

    def get_updated_props(self, key: str) -> Any:
        return self._quietly("get_updated_props", key, {})

    def job_running(self, job: Any) -> Any:
        with suppress(*_FAULTS):
            begun, alive = (_client(self._url).exists(f"stockstatus:{state}:{job}") for state in ("begun", "alive"))
            return job != "refused" and bool(alive or not begun) and self._quietly("job_running", job, False)
        return False

    def terminate_job(self, job: Any) -> None:
        self._quietly("terminate_job", job, None)
