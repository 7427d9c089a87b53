"""Write a user's files so that a crash or a full disk leaves the old ones whole."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from stockstatus.core.errors import InputError


@contextmanager
def changing(folder: Path) -> Iterator[None]:
    """Hold a folder against other writers, and word any failure of the disk."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock", timeout=60):
            yield
    except OSError as error:
        raise InputError(
            f"{folder}: nothing was saved ({error.strerror or error}). Free some space or allow writing, and try again."
        ) from None


def write_through(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def replace_file(path: Path, content: bytes) -> None:
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".draft-") as folder:
        write_through(draft := Path(folder) / "draft", content)
        draft.replace(path)
