"""Find the table in a sheet, and propose a role and a unit for each of its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stockstatus.core import units
from stockstatus.core.errors import InputError, quoted, unknown
from stockstatus.importing.draft import Choices
from stockstatus.importing.sheets import Sheet, UserFile, cell_number, heading
from stockstatus.stocks.cells import parse_year
from stockstatus.stocks.tables import data_rows

MOST_COLUMNS = 200
# Each role, its label, and the names that suggest it. The first that matches is proposed.
_ROLES = {
    "year": ("Year", r"(fishing_|calendar_)?(years?|yr|season)|ann[eé]e|a[nñ]o|jahr"),
    "assessment": ("Assessment", r"assessment(_year)?"),
    "cv": ("CV of an index", r"(.*_)?cv(_.*|\d*)|.*\dcv"),
    "log_se": ("Log-scale SE of an index", r"(.*_)?(log_?s[ed]|s[ed]_?log)(_.*|\d*)"),
    "se": ("Standard error of an index", r"(.*_)?(s[ed]|std_?err(or)?|standard_error)(_.*|\d*)"),
    "post_recruits": ("Post-recruit index", r"post_?recruits?(_index)?"),
    "recruits": ("Recruits", r"recruit(s|ment)?(_index)?"),
    "q_ratio": ("Catchability ratio", r"q_?ratio"),
    "mean_weight": ("Mean weight", r"mean_weight|weight"),
    "natural_mortality": ("Natural mortality", r"m|natural_mortality"),
    "fishing_mortality": ("Estimated F", r"f|f_?bar|fmort|fishing_mortality"),
    "spawning_biomass": ("Estimated spawning biomass", r"ssb|spawning_(stock_)?biomass"),
    "biomass": ("Estimated biomass", r"b|(total_|stock_)?biomass"),
    "b_threshold": ("Biomass threshold", r"b_?threshold"),
    "f_threshold": ("F threshold", r"f_?threshold"),
    "effort": ("Effort", r"(fishing_)?effort(_.*|\d*)"),
    "index": ("Index", r".*(index|[cl]pue|survey|catch_(rate|per|over)).*"),
    "catch": ("Catch", r"(.*_)?(catch(es)?|landings?|yield|harvest|removals)(_.*|\d*)"),
    "ignore": (
        "Leave out",
        r"|.*(price|value|quota|tac|discard|note|comment|vessel|trip|tow|temp|source|lower|upper).*|id|n|x",
    ),
}
ROLES = {role: label for role, (label, _) in _ROLES.items()}
SPREADS = ("cv", "se", "log_se")


@dataclass(frozen=True)
class Heading:
    position: int
    text: str
    label: str
    role: str
    unit: str
    """Empty if the file does not say."""
    guessed: bool = False


@dataclass(frozen=True, eq=False)
class PlainTable:
    place: str
    headings: list[Heading]
    cells: pd.DataFrame
    """Text, indexed by line, with a column for each position."""
    mark: str | None
    notes: list[str]

    def having(self, *roles: str) -> list[Heading]:
        return [one for one in self.headings if one.role in roles]

    def values(self, column: Heading) -> "pd.Series[float]":
        def value(line: object, cell: str) -> float:
            try:
                return parse_year(cell) if column.role == "year" else cell_number(cell, self.mark, column.unit)
            except ValueError as error:
                raise InputError(f"{self.place}, line {line}, column {column.text}: {error}.") from None

        cells = self.cells[column.position]
        return pd.Series([value(*pair) for pair in cells.items()], index=cells.index, dtype=float)


def split_unit(text: str) -> tuple[str, str]:
    if match := re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]\**", text):
        return match[1], units.spelled(match[2])
    name, _, last = text.replace(" ", "_").rpartition("_")
    unit = units.spelled(last)
    return (text[: len(name)], unit) if name and unit in (*units.TONNES, *units.INDIVIDUALS) else (text, "")


def _role(name: str) -> str | None:
    return next((role for role, (_, pattern) in _ROLES.items() if re.fullmatch(pattern, heading(name))), None)


def _header(sheet: Sheet) -> int | None:
    """The first row that names a year column and something more."""
    for position, (_, row) in enumerate(sheet.rows[:50]):
        if sum(map(bool, row)) > 1 and any(_role(split_unit(cell)[0]) == "year" for cell in row):
            return position
    return None


def find_table(file: UserFile, choices: Choices) -> PlainTable:
    found = [(sheet, position) for sheet in file.sheets if (position := _header(sheet)) is not None]
    if not found:
        raise InputError(
            f"{file.name}: no row near the top names a year column. A table needs a header such as "
            "year,catch,index or year,biomass,F, with years running down the page."
        )
    (sheet, position), notes = found[0], list(file.notes)
    notes += [f"{other.place} was left out; only the first table is read." for other, _ in found[1:]]
    line, header = sheet.rows[position]
    while not header[-1]:
        header = header[:-1]
    if len(header) > MOST_COLUMNS:
        raise InputError(
            f"{sheet.place}: there are {len(header):,} columns, and the limit is {MOST_COLUMNS}. Remove some."
        )
    if twice := [name for at, name in enumerate(header) if name and name.lower() in map(str.lower, header[:at])]:
        raise InputError(f"{sheet.place}, line {line}: column {quoted(twice[0])} appears twice. Rename or remove one.")

    names = [split_unit(text) for text in header]
    roles = [_role(label) for label, _ in names]
    body = sheet.rows[position + 1 :]
    below = [*(body[0][1] if body else []), *[""] * len(header)][: len(header)]
    if (
        any(below)
        and not re.search(r"\d", below[roles.index("year")])
        and not any(re.fullmatch(r"[-+\d.,e ]+", cell) for cell in below if cell != "-")
    ):
        notes.append(f"Read line {body[0][0]} as the columns' units.")
        names = [
            (label, unit or units.spelled(cell.strip("()[]-")))
            for (label, unit), cell in zip(names, below, strict=True)
        ]
        body = body[1:]
    rows = data_rows(sheet.place, len(header), roles.index("year"), body, notes)
    cells = pd.DataFrame(
        [row[: len(header)] for _, row in rows],
        index=[line for line, _ in rows],
        columns=range(1, len(header) + 1),
        dtype=object,
    )
    headings = []
    for at, (text, (label, unit), role) in enumerate(zip(header, names, roles, strict=True), 1):
        filled = [cell for cell in cells[at] if re.search(r"\w", cell) and cell.lower() not in ("na", "n/a", "nan")]
        is_text = sum(bool(re.search(r"[^\W\de]", cell)) for cell in filled) * 2 >= len(filled)
        unit = "%" if any(cell.endswith("%") for cell in filled) else unit
        headings.append(
            Heading(at, text or f"number {at}", label, role or ("ignore" if is_text else "index"), unit, role is None)
        )
    numeric = (cell for one in headings if one.role not in ("year", "ignore") for cell in cells[one.position])
    table = PlainTable(sheet.place, headings, cells, sheet.mark_of(numeric), notes)
    return replace(table, headings=[_corrected(one, choices) for one in _settled(table)])


def _settled(table: PlainTable) -> list[Heading]:
    """Roles that depend on the other columns."""
    present = {one.role for one in table.headings}
    swaps: dict[str, str] = {}
    if "fishing_mortality" not in present and "catch" in present:
        swaps.update(biomass="index", spawning_biomass="index")
    elif "fishing_mortality" in present:
        swaps.update(dict.fromkeys(("index", "effort"), "ignore"))
    if {"recruits", "post_recruits"} <= present:
        swaps.update(index="ignore", effort="ignore")
    elif any(one.role == "index" and not one.guessed for one in table.headings):
        swaps["effort"] = "ignore"  # A catch rate is made from the effort, so both would count it twice.
    if "se" in present and _looks_logarithmic(table):
        swaps["se"] = "log_se"
    total = [one for one in table.having("catch") if heading(one.label) in ("catch", "total_catch")]
    return [
        replace(
            one, role="ignore" if one.role == "catch" and total and one != total[0] else swaps.get(one.role, one.role)
        )
        for one in table.headings
    ]


def partner(spread: Heading, headings: Sequence[Heading]) -> Heading | None:
    """The column that a CV or an error belongs to: the one named like it, or else the one just before it."""

    def core(one: Heading) -> str:
        return re.sub(
            r"standard_error|std_?err(or)?|index|(?<![a-z])(log|cv|s[ed]|log_?s[ed])(?![a-z])|_", "", heading(one.label)
        )

    measured = (
        "index",
        "effort",
        "recruits",
        "post_recruits",
        "biomass",
        "spawning_biomass",
        "fishing_mortality",
        "catch",
    )
    candidates = [one for one in headings if one.role in measured or (one.role == "ignore" and core(one))]
    if named := [one for one in candidates if core(one) == core(spread)]:
        return named[0]
    indices = [one for one in candidates if one.role not in ("catch", "ignore")]
    before = [one for one in indices if one.position == spread.position - 1]
    return indices[0] if len(indices) == 1 and not core(spread) else before[0] if before else None


def _looks_logarithmic(table: PlainTable) -> bool:
    """Whether standard errors make steadier, more believable CVs as they stand than divided by their index."""
    logs = []
    for spread in table.having("se"):
        if (index := partner(spread, table.headings)) and index.role == "index":
            error, value = table.values(spread), table.values(index)
            usable = (error > 0) & (value > 0)
            logs.append(np.log([error[usable], (error / value)[usable]]))
    if not logs or not (together := np.hstack(logs)).size:
        return False
    as_it_stands, divided = ((together - np.log(0.2)) ** 2).mean(axis=1)
    return bool(as_it_stands < divided)


def _corrected(column: Heading, choices: Choices) -> Heading:
    if (role := choices.roles.get(column.position, column.role)) not in ROLES:
        raise InputError(f"Column {column.text}: {unknown('role', role, ROLES)}")
    unit = units.spelled(choices.units.get(column.position, column.unit))
    return replace(column, role=role, unit=unit, guessed=column.guessed and column.position not in choices.roles)
