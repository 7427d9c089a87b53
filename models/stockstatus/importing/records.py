"""Agencies' databases come as long tables with a header row. This reads one as text, by column name."""

import re
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from stockstatus.core.errors import InputError, quoted
from stockstatus.core.wording import counted
from stockstatus.importing.sheets import Sheet, UserFile, cell_number, heading


class Records:
    def __init__(self, file: UserFile, sheet: Sheet, position: int) -> None:
        self.place, self.notes = sheet.place, file.notes
        header = [heading(cell).replace("_", "") for cell in sheet.rows[position][1]]
        # A line break inside a cell can split a row, and shift what follows into the wrong columns.
        dated, rows, broken = header.index("assessmentyear"), {}, []
        for line, row in sheet.rows[position + 1 :]:
            if len(row) == len(header) and re.fullmatch(r"(19|20)\d\d", row[dated]):
                rows[line] = row
            elif any(row):
                broken.append(line)
        if broken:
            count = counted(len(broken), "damaged row")
            self.notes.append(
                f"{Path(sheet.place).name}: left out {count} with no assessment year or the wrong number of cells, "
                f"first at line {broken[0]}."
            )
        frame = pd.DataFrame(list(rows.values()), index=list(rows), columns=header, dtype=object)
        self._frame = frame.loc[:, ~frame.columns.duplicated()]
        self._mark = sheet.mark_of(cell for row in list(rows.values())[:300] for cell in row) or "."

    @classmethod
    def find(cls, file: UserFile, needed: Collection[str]) -> "Records | None":
        """The sheet whose header has these names, written without spaces or underscores."""
        for sheet in file.sheets:
            for position, (_, row) in enumerate(sheet.rows[:10]):
                if set(needed) <= {heading(cell).replace("_", "") for cell in row}:
                    return cls(file, sheet, position)
        return None

    def text(self, name: str) -> "pd.Series[str]":
        found = self._frame[name] if name in self._frame else pd.Series("", index=self._frame.index, dtype=object)
        return found.where(found != "NA", "")

    def numbers(self, name: str) -> "pd.Series[float]":
        cells, known = self.text(name), {}
        for cell in cells.unique():
            try:
                known[cell] = cell_number(cell, self._mark)
            except ValueError:
                raise InputError(
                    f"{self.place}, line {(cells == cell).idxmax()}, column {name}: {quoted(cell)} is not a number. "
                    "Correct it."
                ) from None
        return cells.map(known).astype(float)

    def table(self, texts: Collection[str], numbers: Collection[str]) -> pd.DataFrame:
        return pd.DataFrame(
            {**{name: self.text(name) for name in texts}, **{name: self.numbers(name) for name in numbers}}
        )
