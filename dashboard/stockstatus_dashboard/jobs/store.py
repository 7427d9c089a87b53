"""Finished results on disk. The cache may be deleted, damaged or read-only, and nothing is lost but time."""

import atexit
import logging
import secrets
import shutil
import sqlite3
import tempfile
import zlib
from pathlib import Path

import diskcache

from stockstatus.core.errors import InputError

SIZE_LIMIT = 500_000_000
FAULTS = (OSError, sqlite3.Error, diskcache.Timeout)

log = logging.getLogger(__name__)


def open_cache(folder: Path) -> diskcache.Cache:
    """A cache that only this user can read. One that cannot be opened is made afresh."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder.chmod(0o700)
    try:
        return diskcache.Cache(folder, size_limit=SIZE_LIMIT, timeout=10)
    except sqlite3.DatabaseError as error:
        if isinstance(error, sqlite3.OperationalError):
            raise
        log.warning("The cache in %s was damaged and has been emptied.", folder)
        shutil.rmtree(folder)
        folder.mkdir(mode=0o700)
        return diskcache.Cache(folder, size_limit=SIZE_LIMIT, timeout=10)


def usable_folder(wanted: Path) -> Path:
    """The cache folder if it can be written, and otherwise one that lasts until the server stops."""
    try:
        with open_cache(wanted / "results") as results, open_cache(wanted / "jobs") as jobs:
            results.set("probe", b"")
            jobs.set("probe", b"")
    except FAULTS as error:
        log.warning("The cache in %s cannot be used (%s), so results will not outlast this run.", wanted, error)
        wanted = Path(tempfile.mkdtemp(prefix="stockstatus-"))
        atexit.register(shutil.rmtree, wanted, ignore_errors=True)
    return wanted


class Store:
    """Bytes by key, with a checksum. It opens the cache for each use, so that it can be handed to any process."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def get(self, key: str) -> bytes | None:
        try:
            with open_cache(self.folder / "results") as cache:
                found = cache.get(key)
        except FAULTS as error:
            log.warning("The cache in %s cannot be read (%s).", self.folder, error)
            return None
        return found[4:] if isinstance(found, bytes) and found[:4] == _checksum(found[4:]) else None

    def put(self, key: str, content: bytes) -> None:
        try:
            with open_cache(self.folder / "results") as cache:
                cache.set(key, _checksum(content) + content)
        except FAULTS as error:
            raise InputError(
                f"The result could not be saved in {self.folder} ({error}). Free some space there, or allow writing."
            ) from None

    def secret(self) -> bytes:
        """Random bytes that every server process on this cache shares."""
        with open_cache(self.folder / "jobs") as cache:
            cache.add("secret", secrets.token_bytes(32))
            return bytes(cache["secret"])


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)
