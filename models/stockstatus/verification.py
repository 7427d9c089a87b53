"""Printed numbers against recomputed ones."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from stockstatus.core.errors import InputError, unknown
from stockstatus.fitting import Fit, fit_scenario
from stockstatus.intervals import Interval
from stockstatus.published import printed_for
from stockstatus.resampling import Draws, resample
from stockstatus.results import Result, summarize
from stockstatus.scenario import resolve
from stockstatus.stocks.folder import within
from stockstatus.stocks.schema import ComparisonSpec
from stockstatus.stocks.stock import Stock

COLUMNS = [
    *("stock", "run", "scenario", "quantity", "label", "statistic", "source", "verdict", "values"),
    *("worst_year", "printed", "recomputed", "unit", "error", "tolerance", "relative", "why"),
]


def compare(stock: Stock) -> list[dict[str, Any]]:
    """A row for each of the stock's [[verify]] entries, reporting the value that agrees worst."""

    @cache
    def fitted(run: str | None, scenario: str | None) -> Fit:
        return fit_scenario(resolve(stock, run=run, names=[scenario] if scenario else []))

    @cache
    def drawn(fit: Fit, replicates: int) -> Draws:
        return resample(fit, replicates)

    rows = []
    for position, spec in enumerate(stock.spec.verify, 1):
        with within(stock, f"verify.{position}"):
            fit = fitted(spec.run, spec.scenario)
            printed = printed_for(fit.scenario)
            if printed is None:
                raise InputError(f'Run "{fit.scenario.run}" has no published numbers. Add them.')
            draws = drawn(fit, spec.replicates) if spec.statistic == "interval" else None
            rows.append(_row(spec, printed, summarize(fit, draws, Interval(printed.interval.level, spec.interval))))
    return rows


def _row(spec: ComparisonSpec, printed: Result, ours: Result) -> dict[str, Any]:
    theirs = _values(printed, spec).dropna()
    if theirs.empty:
        raise InputError(f"No {spec.statistic} of {spec.quantity} is published. Add it, or remove the comparison.")
    mine = _values(ours, spec).reindex(theirs.index)
    difference = (mine - theirs).abs()
    # A printed value that the refit lacks is a miss, not a match.
    errors = (difference / theirs.abs() if spec.relative else difference).where(difference != 0, 0).fillna(np.inf)
    worst, tolerance = int(errors.argmax()), spec.relative or spec.absolute
    agrees = bool(ours.converged) and errors.iloc[worst] <= tolerance
    return {
        "stock": ours.stock.id,
        "run": ours.run,
        "scenario": spec.scenario,
        "quantity": spec.quantity,
        "label": ours.quantities[spec.quantity].label,
        "statistic": spec.statistic,
        "source": spec.source or printed.source,
        "verdict": "not reproduced" if not agrees else "calibrated" if spec.calibrated else "reproduced",
        "values": len(theirs),
        "worst_year": theirs.index[worst][0] if ours.quantities[spec.quantity].kind == "series" else None,
        "printed": theirs.iloc[worst],
        "recomputed": mine.iloc[worst],
        "unit": ours.quantities[spec.quantity].unit,
        "error": errors.iloc[worst],
        "tolerance": tolerance,
        "relative": spec.relative is not None,
        "why": spec.why,
    }


def _values(result: Result, spec: ComparisonSpec) -> "pd.Series[Any]":
    if spec.quantity not in result.quantities:
        raise InputError(unknown(f"{result.basis} quantity", spec.quantity, result.quantities))
    table = {
        "series": result.table(spec.quantity),
        "parameter": result.parameters.filter([spec.quantity], axis=0),
        "reference_point": result.reference_points.filter([spec.quantity], axis=0),
    }[result.quantities[spec.quantity].kind]
    return pd.Series(table[["estimate"] if spec.statistic == "estimate" else ["lower", "upper"]].stack())
