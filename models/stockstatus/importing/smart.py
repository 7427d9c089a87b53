"""NOAA Stock SMART: time series, as wide workbooks or in long form, and the summary that holds reference points.

Status comes from the summary. A series is judged only if it agrees with the summary, since the two may differ in
unit, in averaging or by a retrospective adjustment.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockstatus.core import units
from stockstatus.core.errors import InputError
from stockstatus.importing.assessments import Assessment, Series
from stockstatus.importing.records import Records
from stockstatus.importing.sheets import Sheet, UserFile, heading
from stockstatus.stocks.cells import parse_number, parse_year

SOURCE = "NOAA Stock SMART"
_METRICS = {
    "Abundance": "biomass",
    "Fmort": "fishing_mortality",
    "Recruitment": "recruits",
    "Catch": "catch",
    "Index": "index",
}
_WIDE = {
    "stockname": "stockname",
    "assessmentid": "assessmentid",
    "assessmentyear": "assessmentyear",
    "parameter": "metric",
    "metric": "metric",
    "description": "description",
    "unit": "units",
    "units": "units",
}
_SERIES_TEXTS = ("stockname", "metric", "description", "units", "regionalecosystem", "scientificname")
_SERIES_NUMBERS = ("assessmentid", "assessmentyear", "year", "value")
_SUMMARY_TEXTS = (
    "stockname",
    "regionalecosystem",
    "scientificname",
    "reviewresult",
    "bunit",
    "bbasis",
    "funit",
    "fbasis",
)
_SUMMARY_NUMBERS = (
    *(
        "assessmentid",
        "assessmentyear",
        "assessmentmonth",
        "lastdatayear",
        "byear",
        "fyear",
        "estimatedb",
        "estimatedf",
    ),
    *("blimit", "flimit", "bmsy", "fmsy", "ftarget", "boverblimit", "foverflimit"),
)


@dataclass(frozen=True, eq=False)
class Part:
    place: str
    notes: list[str]
    is_summary: bool
    frame: pd.DataFrame


def part(file: UserFile) -> Part | None:
    if records := Records.find(file, ["stockname", "assessmentyear", "estimatedb", "blimit"]):
        return Part(records.place, records.notes, True, records.table(_SUMMARY_TEXTS, _SUMMARY_NUMBERS))
    if records := Records.find(file, ["stockname", "assessmentyear", "metric", "year", "value"]):
        return Part(records.place, records.notes, False, records.table(_SERIES_TEXTS, _SERIES_NUMBERS))
    for sheet in file.sheets:
        labels = {heading(row[0]).replace("_", ""): row for _, row in sheet.rows[:10] if row and row[0]}
        if {"stockname", "assessmentyear"} <= set(labels):
            return Part(sheet.place, file.notes, False, _wide(sheet, labels))
    return None


def _wide(sheet: Sheet, labels: Mapping[str, list[str]]) -> pd.DataFrame:
    """A column for each assessment and metric, under labelled header rows, with years in the second column."""
    about = {_WIDE[name]: row for name, row in labels.items() if name in _WIDE}
    rows: list[dict[str, Any]] = []
    if "metric" not in about:
        raise InputError(f"{sheet.place}: no header row is labelled Parameter or Metric. Download the workbook again.")
    for line, row in sheet.rows:
        for column, cell in enumerate(row[2:], 2) if row[1:2] and not row[0] and row[1] else ():
            try:
                if cell:
                    found: dict[str, Any] = {name: "".join(cells[column : column + 1]) for name, cells in about.items()}
                    dates = {
                        name: parse_number(found.get(name, ""), ".") for name in ("assessmentid", "assessmentyear")
                    }
                    rows.append(
                        {
                            **dict.fromkeys(_SERIES_TEXTS, ""),
                            **found,
                            **dates,
                            "year": parse_year(row[1]),
                            "value": parse_number(cell, "."),
                        }
                    )
            except ValueError as error:
                raise InputError(f"{sheet.place}, line {line}, column {column + 1}: {error}.") from None
    return pd.DataFrame(rows, columns=[*_SERIES_TEXTS, *_SERIES_NUMBERS])


def read(parts: Sequence[Part]) -> list[Assessment]:
    if not parts:
        return []
    notes, place = [note for one in parts for note in one.notes], parts[0].place
    # Assessments are matched by id where both sides have one, and otherwise by stock and year.
    by_id = all(one.frame["assessmentid"].notna().any() for one in parts)
    keys = ["stockname", "assessmentyear", *["assessmentid"] * by_id]
    series: dict[Any, dict[str, Series]] = {}
    rows: dict[Any, list[dict[Any, Any]]] = {}
    doubled = set()
    for one in parts:
        frame = one.frame.dropna(subset=keys if one.is_summary else [*keys, "year", "value"])
        if one.is_summary:
            for row in frame.to_dict("records"):
                rows.setdefault(tuple(row[key] for key in keys), []).append(row)
            continue
        years, values = frame["year"].to_numpy(), frame["value"].to_numpy()
        about = frame[["regionalecosystem", "scientificname"]].to_numpy()
        groups: Mapping[Any, Any] = frame.groupby([*keys, "metric", "description", "units"]).indices
        for (*key, metric, description, unit), at in groups.items():
            found = series.setdefault(tuple(key), {})
            name = _METRICS.get(metric, "other")
            while name in found:
                name += "_other"
            if len(np.unique(years[at])) < len(at):
                doubled.add(tuple(key))
            else:
                found[name] = Series.of(
                    description or metric, units.spelled(unit) or "unit not stated", years[at], values[at]
                )
            rows.setdefault(tuple(key), []).insert(
                0, {"regionalecosystem": about[at[0], 0], "scientificname": about[at[0], 1]}
            )

    assessments = []
    for key, known in rows.items():
        row = {
            name: value
            for one in sorted(known, key=lambda one: np.nan_to_num(one.get("assessmentmonth", -1)))
            for name, value in one.items()
        }
        about_stock = {"region": row["regionalecosystem"], "species": row["scientificname"]}
        order = (key[1], np.nan_to_num(row.get("assessmentmonth", 0)), *key[2:])
        assessment = Assessment(
            place,
            key[0],
            f"NOAA {key[1]:.0f}",
            SOURCE,
            series.get(key, {}),
            order=order,
            about=about_stock,
            notes=list(notes),
        )
        if key in doubled:
            assessment.notes.append("A series with two values for one year is left out.")
        if "estimatedb" in row:
            _judge(assessment, row, "b", "biomass", "biomass_year")
            _judge(assessment, row, "f", "fishing_mortality", "fishing_year")
            if (review := row["reviewresult"]) and not review.lower().startswith(("full", "accepted")):
                assessment.caveats.append(f'The review of this assessment is recorded as "{review}".')
        assessments.append(assessment)
    return assessments


def _judge(assessment: Assessment, row: Mapping[Any, Any], kind: str, name: str, year_key: str) -> None:
    value, limit, ratio = row[f"estimated{kind}"], row[f"{kind}limit"], row[f"{kind}over{kind}limit"]
    year = next((int(one) for one in (row[f"{kind}year"], row["lastdatayear"], row["assessmentyear"]) if one > 0), 0)
    label, unit = (
        row[f"{kind}basis"] or name.replace("_", " ").capitalize(),
        units.spelled(row[f"{kind}unit"]) or "unit not stated",
    )
    if limit < 0 or value < 0:
        assessment.notes.append(
            f"The limit for {label} is a decline ({limit:g} {unit}), which cannot be judged as a threshold."
        )
        return
    points = {"threshold": limit, "msy": row[f"{kind}msy"], "target": row["bmsy" if kind == "b" else "ftarget"]}
    # The printed ratio is the determination. Rounding aside, where the estimate and limit do not give it, it stands.
    consistent = (
        limit > 0
        and abs(value / limit - ratio) <= max(0.05 * ratio, 0.01)
        and np.sign(value - limit) == np.sign(ratio - 1)
    )
    if ratio >= 0 and not consistent:
        assessment.notes.append(
            f"The summary's estimate and limit for {label} do not give its printed ratio, so the ratio is used."
        )
        value, label, unit, points = ratio, f"{label} over its limit", "ratio", {"threshold": 1.0}
    if math.isnan(value):
        return

    long, scale = assessment.series.get(name), 1.0
    theirs = long.frame["estimate"].get(year, math.nan) if long and unit != "ratio" else math.nan
    if theirs > 0 and value > 0:
        scale = 1000.0 ** round(math.log(theirs / value, 1000))
    same_side = not limit > 0 or np.sign(theirs - limit * scale) == np.sign(value - limit)
    if not (abs(theirs - value * scale) <= 0.02 * value * scale + (5e-4 if kind == "f" else 0) and same_side):
        scale, assessment.series[name] = 1.0, Series.of(label, unit, [year], [value])
        if long:
            assessment.series[f"reported_{name}"] = long
            assessment.notes.append(
                f"The time series of {long.label} differs from the figure that decides the status, and is shown apart."
            )
    assessment.years[year_key] = year
    for point, level in points.items():
        if level > 0:
            (assessment.values if point == "msy" else assessment.points)[f"{kind}_{point}"] = float(
                f"{level * scale:.7g}"
            )
