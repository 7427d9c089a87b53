"""ICES Stock Assessment Graphs: a summary table, and a table of reference points."""

import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from stockstatus.core import units
from stockstatus.core.errors import InputError
from stockstatus.importing.assessments import Assessment, Series
from stockstatus.importing.records import Records
from stockstatus.importing.sheets import UserFile
from stockstatus.stocks.tables import refuse_repeats

SOURCE = "ICES Stock Assessment Graphs"
_POINTS = {"b_threshold": "msybtrigger", "b_limit": "blim", "f_threshold": "fmsy", "f_limit": "flim"}
_TEXTS = (
    "fishstock",
    "stockkeylabel",
    "purpose",
    "units",
    "stocksizedescription",
    "stocksizeunits",
    "fishingpressuredescription",
    "fishingpressureunits",
)
_NUMBERS = (
    "assessmentyear",
    "year",
    "catches",
    "landings",
    "discards",
    *(f"{end}{name}" for name in ("ssb", "f", "recruitment") for end in ("", "low", "high")),
)


def summary(file: UserFile) -> Records | None:
    return Records.find(file, ["assessmentyear", "year", "ssb", "stocksizedescription"])


def points(file: UserFile) -> Records | None:
    return Records.find(file, ["stockkeylabel", "assessmentyear", "msybtrigger"])


def read(summaries: Sequence[Records], point_tables: Sequence[Records]) -> list[Assessment]:
    if point_tables and not summaries:
        raise InputError(
            f"{point_tables[0].place} holds ICES reference points only. Add it together with the summary table."
        )
    known: dict[Any, dict[Any, float]] = {}
    for records in point_tables:
        frame = records.table(["stockkeylabel"], ["assessmentyear", *_POINTS.values()])
        for key, rows in frame.groupby(["stockkeylabel", "assessmentyear"]):
            # Where one assessment is listed twice, only the points on which its rows agree are used.
            values = {name: rows[column].dropna().unique() for name, column in _POINTS.items()}
            known[key] = {name: float(found[0]) for name, found in values.items() if len(found) == 1 and found[0] > 0}
    found = []
    for records in summaries:
        frame = records.table(_TEXTS, _NUMBERS).dropna(subset=["year", "assessmentyear"])
        frame["stock"] = frame["fishstock"].where(frame["fishstock"] != "", frame["stockkeylabel"])
        for key, rows in frame.groupby(["stock", "assessmentyear"]):
            found.append(_assessment(records, rows, known.get(key, {})))
    return found


def _stated(text: str, usual: str) -> str:
    return (
        usual
        if not text or text.startswith("select ")
        else re.sub(r"^(Stock Size|Fishing Pressure): ", "", text, flags=re.I)
    )


def _assessment(records: Records, rows: pd.DataFrame, plan: dict[Any, Any]) -> Assessment:
    notes = list(records.notes)
    if rows["purpose"].nunique() > 1 and (rows["purpose"] == "Advice").any():
        rows = rows[rows["purpose"] == "Advice"]
        notes.append("Rows published for a purpose other than advice are left out.")
    refuse_repeats(records.place, rows.astype({"year": int}), ["stock", "year"])
    first, year = rows.iloc[0], int(rows["assessmentyear"].iloc[0])

    def series(name: str, label: str, unit: str, last: int) -> Series:
        kept = rows[rows["year"] <= last]
        ratio = re.fullmatch(r"[BF]/[BF]msy|Relative|Frel", label)
        unit = "ratio" if ratio else {"Year-1": units.RATE, "Percent": "%"}.get(unit, units.spelled(unit))
        return Series.of(label, unit, kept["year"], kept[name], lower=kept[f"low{name}"], upper=kept[f"high{name}"])

    size, pressure = (
        _stated(first["stocksizedescription"], "Stock size"),
        _stated(first["fishingpressuredescription"], "Fishing pressure"),
    )
    is_spawning, past = size == "SSB", rows[rows["year"] < year]
    totals = past["catches"] if past["catches"].count() >= past["landings"].count() else past["landings"]
    # Stock size is known at the start of the assessment's year, and fishing for the year before. The rest is forecast.
    found = {
        "spawning_biomass" if is_spawning else "biomass": series(
            "ssb",
            "Spawning biomass" if is_spawning else size,
            _stated(first["stocksizeunits"], "unit not stated"),
            year,
        ),
        "fishing_mortality": series(
            "f",
            "Fishing mortality" if pressure == "F" else pressure,
            _stated(first["fishingpressureunits"], units.RATE if pressure == "F" else "unit not stated"),
            year - 1,
        ),
        "recruits": series("recruitment", "Recruits", "unit not stated", year),
        "catch": Series.of(
            "Catch" if totals.name == "catches" else "Landings",
            units.spelled(first["units"] or "t"),
            past["year"],
            totals,
        ),
    }
    notes.append(
        "ICES judges stock size against MSY Btrigger and fishing against FMSY. Its bounds are taken as 95% intervals."
    )
    return Assessment(
        records.place,
        first["stock"],
        f"ICES {year}",
        SOURCE,
        found,
        plan,
        order=(year,),
        level=0.95,
        about={"region": "ICES"},
        notes=notes,
    )
