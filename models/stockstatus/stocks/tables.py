"""Read one CSV table of a stock folder against the columns that stock.toml declares for it."""

import csv
import io
import re
from pathlib import Path
from typing import Any

import pandas as pd

from stockstatus.core.errors import InputError, quoted
from stockstatus.core.wording import listing
from stockstatus.stocks.cells import as_plain_text, decimal_mark, parse_number, parse_year, unguarded
from stockstatus.stocks.schema import TableSpec

Row = tuple[int, list[str]]

DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|median)\b", re.IGNORECASE)


def parse_table(path: Path, text: str, spec: TableSpec, notes: list[str]) -> pd.DataFrame:
    """The table in year order, indexed by each row's line in the file. What is left out goes to `notes`."""
    names, columns = spec.names, spec.columns
    delimiter, header, rows = split_table(path, text, names)
    if extra := [name for name in header if name and name not in names]:
        notes.append(f"{path.name}: left out {listing(map(quoted, extra))}, which stock.toml does not declare.")
    width = max(position for position, name in enumerate(header) if name) + 1
    rows = data_rows(str(path), width, header.index("year") if spec.yearly else None, rows, notes)

    cells = {name: [row[header.index(name)] for _, row in rows] for name in names}
    lines = [line for line, _ in rows]
    numeric = [name for name, column in columns.items() if not column.is_text]
    mark = decimal_mark((cell for name in numeric for cell in cells[name]), delimiter)

    def value(name: str, line: int, cell: str) -> int | float | str:
        try:
            return (
                parse_year(cell) if name == "year" else parse_number(cell, mark) if name in numeric else unguarded(cell)
            )
        except ValueError as error:
            raise InputError(f"{path}, line {line}, column {name}: {error}.") from None

    frame = pd.DataFrame(
        {name: [value(name, *cell) for cell in zip(lines, cells[name], strict=True)] for name in names},
        index=pd.Index(lines, name="line"),
    )
    if spec.key:
        refuse_repeats(str(path), frame, spec.key)
    return frame.sort_values("year", kind="stable") if spec.yearly else frame


def refuse_repeats(place: str, frame: pd.DataFrame, key: list[str]) -> None:
    if (repeated := frame.duplicated(key)).any():
        line = int(frame.index[repeated][0])
        what = ", ".join(str(frame.loc[line, name]).removesuffix(".0") for name in key)
        raise InputError(f"{place}, line {line}: {what} appears a second time. Keep one row for it.")


def table_text(frame: pd.DataFrame) -> str:
    """A table as a stock folder stores it."""
    guarded = {
        name: frame[name].map(as_plain_text) for name in frame.columns if not pd.api.types.is_numeric_dtype(frame[name])
    }
    return frame.assign(**guarded).to_csv(index=False, float_format="%.15g", lineterminator="\n")


def split_table(path: Path, text: str, names: list[str]) -> tuple[str, list[str], list[Row]]:
    """Find the delimiter and the header line: the pair that shows most of the declared names."""
    lines = text.split("\n")
    try:
        candidates = [
            (delimiter, position, [_name(cell) for cell in next(csv.reader([line], **_dialect(delimiter)), [])])
            for position, line in enumerate(lines[:_HEADER_WITHIN])
            for delimiter in DELIMITERS
        ]
        delimiter, position, header = max(candidates, key=lambda found: len(set(names) & set(found[2])))
        if missing := [name for name in names if name not in header]:
            raise InputError(
                f"{path}, line {position + 1}: the header lacks {listing(missing)}. It should read: {','.join(names)}"
            )
        if twice := [name for name in names if header.count(name) > 1]:
            raise InputError(f"{path}, line {position + 1}: column {twice[0]} appears twice. Keep one.")
        reader = csv.reader(io.StringIO("\n".join(lines[position + 1 :])), **_dialect(delimiter))
        return (delimiter, header, [(position + 1 + reader.line_num, [cell.strip() for cell in row]) for row in reader])
    except csv.Error as error:
        raise InputError(f"{path}: this is not a CSV table ({error}). Look for a quote left open.") from None


def _dialect(delimiter: str) -> dict[str, Any]:
    return {"delimiter": delimiter, "skipinitialspace": True}


def _name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lower())


def data_rows(place: str, width: int, year_column: int | None, rows: list[Row], notes: list[str]) -> list[Row]:
    """Drop blank, comment, footnote and total rows, and insist that the rest fill the header."""
    kept = []
    for line, row in rows:
        filled = [cell for cell in row if cell]
        if not filled:
            continue
        remark = (
            len(filled) == 1 and re.search(r"[^\W\d]{3}|^\W+$", filled[0]) and not re.match(r"\d{4}\W*\d", filled[0])
        )
        dated = year_column is not None and re.search(r"\d{4}", "".join(row[year_column:][:1]))
        # With no year to tell them apart, a lone word at the left of a full row is a name whose numbers are missing.
        remark = remark and (year_column is not None or len(row) < width or " " in filled[0])
        if filled[0].startswith("#") or remark or (_SUMMARY.match(filled[0]) and not dated):
            notes.append(f"{Path(place).name}, line {line}: left out {quoted(filled[0])}, which is not a row of data.")
        elif len(row) < width or any(row[width:]):
            raise InputError(
                f"{place}, line {line}: the row has {len(row)} cells and the header {width}. "
                "Give each row a cell for every column, and put quotes round a cell that holds the delimiter."
            )
        else:
            kept.append((line, row))
    if not kept:
        raise InputError(f"{place}: the table has no rows below its header. Add them, or remove the table.")
    return kept
