"""A user's file as text or as rows of cells, whether it is CSV, a workbook or pasted."""

import csv
import datetime
import gzip
import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from stockstatus.core.errors import InputError, quoted
from stockstatus.stocks.cells import decimal_mark, parse_number
from stockstatus.stocks.tables import DELIMITERS, Row
from stockstatus.stocks.text import LARGEST_FILE, decode, read_bytes, too_large

MOST_CELLS = 20_000_000
_ZIP, _OLD_EXCEL, _GZIP = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b"
# A workbook's numbers have no decimal mark to guess, so they are written in a form that only reads one way.
EXACT = "e+00"


@dataclass(frozen=True, eq=False)
class Sheet:
    place: str
    rows: list[Row]
    delimiter: str = ""
    """Empty for a workbook."""

    def mark_of(self, cells: Iterable[str]) -> str | None:
        """The decimal mark of some of its cells. A workbook's own numbers say nothing of the text beside them."""
        return decimal_mark((cell for cell in cells if not cell.endswith(EXACT)), self.delimiter)


def cell_number(cell: str, mark: str | None, unit: str = "") -> float:
    if cell.endswith(EXACT):
        return float(cell)
    return parse_number(cell.removesuffix("%") if unit == "%" else cell, mark)


def assumed_unit(text: str, label: str, unit: str) -> str:
    return f'Column {quoted(text)} has no unit, so {unit} is assumed. A heading such as "{label} ({unit})" states one.'


def heading(cell: str) -> str:
    """A column's name in one spelling."""
    return re.sub(r"[\W_]+", "_", cell.lower().replace("/", " over ")).strip("_")


class UserFile:
    def __init__(self, name: str, content: bytes) -> None:
        self.name, self.notes = name, list[str]()
        if content.startswith(_GZIP):
            try:
                content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(LARGEST_FILE + 1)
            except (OSError, EOFError, zlib.error) as error:
                raise InputError(f"{name}: it cannot be unpacked ({error}). Download or save it again.") from None
        if len(content) > LARGEST_FILE:
            raise too_large(name)
        if not content.strip():
            raise InputError(f"{name}: the file is empty. Check that it is the right one.")
        self.content = content

    @classmethod
    def at(cls, path: Path) -> "UserFile":
        return cls(str(path), read_bytes(path))

    @property
    def stem(self) -> str:
        return re.sub(r"(\.[A-Za-z]\w{1,5}){1,2}$", "", re.split(r"[\\/]", self.name)[-1]) or "Stock"

    @cached_property
    def archive(self) -> zipfile.ZipFile | None:
        if not self.content.startswith(_ZIP):
            return None
        try:
            archive = zipfile.ZipFile(io.BytesIO(self.content))
        except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            raise InputError(f"{self.name}: it cannot be unpacked ({error}). Download or save it again.") from None
        if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE:
            raise too_large(f"{self.name}, unpacked")
        return archive

    @property
    def is_binary(self) -> bool:
        return self.content.startswith((_ZIP, _OLD_EXCEL))

    @cached_property
    def text(self) -> str:
        return "" if self.is_binary else decode(self.content, self.name, self.notes)

    @cached_property
    def sheets(self) -> list[Sheet]:
        return self._workbook() if self.is_binary else [self._delimited()]

    def _delimited(self) -> Sheet:
        text = self.text
        if stated := re.match(r'"?sep=(.)"?\n', text):
            text = text[stated.end() - 1 :]
        sample = [line for line in text[:200_000].split("\n")[:200] if line.strip()]

        def regularity(delimiter: str) -> tuple[int, int]:
            """How many lines split into the same number of cells, and whether a line of words does too."""
            widths = [len(row) for row in csv.reader(sample, delimiter=delimiter, skipinitialspace=True)]
            width, count = max(
                Counter(one for one in widths if one > 1).items(), key=lambda pair: pair[::-1], default=(0, 0)
            )
            return count, width

        try:
            delimiter = stated[1] if stated else max(DELIMITERS[::-1], key=lambda one: regularity(one)[0])
            if not regularity(delimiter)[0]:
                return Sheet(self.name, [(line, row.split()) for line, row in enumerate(text.split("\n"), 1)], " ")
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            return Sheet(self.name, [(reader.line_num, [cell.strip() for cell in row]) for row in reader], delimiter)
        except csv.Error as error:
            raise InputError(f"{self.name}: this is not a CSV table ({error}). Look for a quote left open.") from None

    def _workbook(self) -> list[Sheet]:
        self._refuse_vast_sheets()
        try:
            book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(self.content)), []
            for name in book.sheet_names:
                sheet = book.get_sheet_by_name(name)
                self._refuse_span(*(sheet.end or (0, 0)))
                cells = sheet.to_python(skip_empty_area=False)
                sheets.append(
                    Sheet(
                        f"{self.name}, sheet {name}",
                        [(line, list(map(_text, row))) for line, row in enumerate(cells, 1)],
                    )
                )
        except (CalamineError, OSError) as error:
            raise InputError(
                f"{self.name}: this is not a workbook or a stock's zip ({error}). Save it as xlsx or CSV."
            ) from None
        return sheets

    def _refuse_vast_sheets(self) -> None:
        """One stray cell far from the rest would have the whole rectangle between held in memory."""
        for member in self.archive.infolist() if self.archive else []:
            if member.filename.startswith("xl/worksheets/"):
                places = re.findall(
                    rb"""<(?:\w+:)?c\s[^>]*?r=["']([A-Z]{1,3})(\d{1,9})["'][^>]*(?<!/)>""", read_member(self, member)
                )
                columns = (
                    reduce(lambda total, letter: 26 * total + letter - 64, one, 0) for one in {one for one, _ in places}
                )
                self._refuse_span(max((int(row) for _, row in places), default=0), max(columns, default=0))

    def _refuse_span(self, rows: int, columns: int) -> None:
        if rows * columns > MOST_CELLS:
            raise InputError(
                f"{self.name}: a sheet spans over {MOST_CELLS:,} cells. Delete stray cells far from the table."
            )


def read_member(file: UserFile, member: zipfile.ZipInfo) -> bytes:
    assert file.archive
    try:
        return file.archive.read(member)
    except (zipfile.BadZipFile, RuntimeError, NotImplementedError, EOFError, zlib.error) as error:
        raise InputError(f"{file.name}: it cannot be unpacked ({error}). Save it again, with no password.") from None


def _text(cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer() and abs(cell) < 1e15:
            return str(int(cell))
        return repr(cell) + ("" if "e" in repr(cell) else EXACT)
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell).strip()
