"""Read a text file, however it was saved."""

import codecs
from pathlib import Path

from stockstatus.core.errors import InputError

LARGEST_FILE = 100_000_000


def read_text(path: Path, notes: list[str]) -> str:
    """The file's text with plain line ends. A guess at its encoding is added to `notes`."""
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path}: the file is over {LARGEST_FILE // 10**6} MB. Check that it is the right one.")
        content = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: the file is missing. Put it back, or correct its name.") from None
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}). Check its permissions.") from None

    try:
        text = content.decode(_encoding(content))
    except UnicodeError:
        text = content.decode("cp1252", errors="replace")
        notes.append(f"{path.name} is not UTF-8 and was read as Windows-1252. If letters look wrong, save it as UTF-8.")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file. From a spreadsheet, save it as CSV UTF-8.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _encoding(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if content[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if content[0:4:2] == b"\0\0" else "utf-8-sig"
