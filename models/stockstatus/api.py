"""The verbs that `import stockstatus` offers."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from stockstatus import catalogue, library, saved, storing
from stockstatus.areas.comparison import AreaComparison
from stockstatus.areas.grounds import Grounds
from stockstatus.areas.outlook import RUNS, outlook
from stockstatus.core.errors import InputError, unknown
from stockstatus.decisions.setup import set_up
from stockstatus.decisions.table import DecisionTable, decide_afresh
from stockstatus.diagnostics import profile as profiles
from stockstatus.diagnostics.retrospective import PEELS, Retrospective, retrospective
from stockstatus.diagnostics.review import Review
from stockstatus.diagnostics.robustness import robustness
from stockstatus.estimators import ESTIMATORS
from stockstatus.estimators.base import Estimate, Precision
from stockstatus.fitting import Fit, fit_scenario
from stockstatus.importing.draft import Choices
from stockstatus.importing.raw_tables import as_file, read_rows
from stockstatus.importing.reading import read_files
from stockstatus.importing.sheets import UserFile
from stockstatus.intervals import Interval, Method
from stockstatus.published import of_record
from stockstatus.resampling import REPLICATES, SEED, Progress, check_request, resample
from stockstatus.results import Result, summarize
from stockstatus.scenario import flatten, resolve
from stockstatus.stocks.estimates import estimate_of
from stockstatus.stocks.schema import PUBLISHED
from stockstatus.stocks.stock import SPEC_FILE, Stock
from stockstatus.verification import COLUMNS, compare

StockLike = Stock | str | os.PathLike[str]


def load(stock: StockLike) -> Stock:
    """Read and check a stock, given its id, its folder, or a file to import."""
    return stock if isinstance(stock, Stock) else library.load(stock)


def list_stocks() -> pd.DataFrame:
    """Every stock in the library with its status. A folder that cannot be used has its `error` instead."""
    rows = catalogue.entries()
    columns = ["id", "name", "region", "assessment", "data_year", "runs", "scenarios", "basis"]
    columns += ["overfished", "overfishing", "status", "error"]
    return pd.DataFrame([[row.get(name) for name in columns] for row in rows], columns=columns, dtype=object)


def add(
    *files: str | os.PathLike[str],
    name: str | None = None,
    model: str | None = None,
    settings: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Save the stocks in some files or stock folders to the user's library. A row for each: id, name, notes."""
    if not files:
        raise InputError("Give at least one file to add.")

    def opened(path: Path) -> UserFile:
        is_stock = os.path.isdir(path) or path.name == SPEC_FILE  # noqa: PTH112
        return UserFile(str(path), storing.zipped(library.load(path))) if is_stock else UserFile.at(path)

    drafts = read_files(
        [opened(Path(file).expanduser()) for file in files], Choices(name, model, flatten(settings or {}))
    )
    catalogue.entries(added := storing.add(drafts))
    rows = [(stock_id, stock.name, list(stock.notes)) for stock_id, stock in added.items()]
    return pd.DataFrame(rows, columns=["id", "name", "notes"], dtype=object)


def status(stock: StockLike) -> Result:
    """The results of record: the published ones or, for a stock that has none, its default run."""
    return catalogue.standing(load(stock))


def fit(
    stock: StockLike,
    *,
    run: str | None = None,
    model: str | None = None,
    scenario: str | Sequence[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    **changes: Any,
) -> Result:
    """Fit a run, under any named scenarios and then any changed settings.

    Settings go in `settings` or as keywords: `fit(stock, natural_mortality=0.6)`.
    """
    names = [scenario] if isinstance(scenario, str) else list(scenario or [])
    changes = {**(settings or {}), **changes}
    if not isinstance(stock, Stock) and (file := library.user_file(stock)) and file.suffix.lower() != ".zip":
        # A file has no settings of its own, so these make its base case.
        stock, model, changes = library.load_file(file, Choices(model=model, settings=flatten(changes))), None, {}
    stock = load(stock)
    if own := [name for name in names if name not in stock.spec.scenarios]:
        kept = saved.read(stock).scenarios
        for name in reversed(own):
            if name not in kept:
                raise InputError(unknown("scenario", name, [*stock.spec.scenarios, *kept]))
            if (run := run or kept[name].run) != kept[name].run:
                raise InputError(f'Scenario "{name}" belongs to run "{kept[name].run}", not "{run}". Choose that run.')
            model, changes = model or kept[name].model, {**kept[name].settings, **flatten(changes)}
            names.remove(name)
    if (run or stock.runs[0]) == PUBLISHED:
        if model or names or changes:
            raise InputError("Published results are printed numbers and cannot be changed. Choose a run to refit.")
        return of_record(stock)
    return summarize(fit_scenario(resolve(stock, run=run, model=model, names=names, changes=changes)))


def bootstrap(
    result: Result | StockLike,
    replicates: int = REPLICATES,
    *,
    seed: int = SEED,
    level: float = 0.8,
    interval: Method = "percentile",
    progress: Progress | None = None,
) -> Result:
    """A fit's result again, with intervals and status probabilities from a residual bootstrap."""
    result, wanted = _refit(result), Interval(level, interval)
    assert result.fit
    return summarize(result.fit, resample(result.fit, replicates, seed, progress=progress), wanted)


def decide(
    result: Result | StockLike,
    *,
    actions: Mapping[str, Mapping[str, Any] | str] | None = None,
    states: Mapping[str, Sequence[Any]] | None = None,
    weights: Mapping[str, Sequence[Any]] | None = None,
    recruitment: Mapping[str, Mapping[str, Any]] | None = None,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
) -> DecisionTable:
    """Refit, bootstrap and project each state of nature under each action. All default to the stock's own.

    A result that already has a bootstrap sets the default replicates and seed.
    """
    base = _refit(result)
    spec = set_up(base, actions=actions, states=states, weights=weights, recruitment=recruitment, years=years)
    return decide_afresh(base, spec, replicates, seed, progress)


def simulate_areas(
    stock: StockLike,
    options: str | Sequence[str] | None = None,
    *,
    edits: Mapping[str, str] | None = None,
    runs: int = RUNS,
    seed: int = SEED,
) -> AreaComparison:
    """Simulate area-management options, by default all, with the same random draws.

    `edits`, such as {"north.2007-2009": "closed"}, change the schedule of each, and it is then named OPTION-edited.
    """
    stock = load(stock)
    names = [options] if isinstance(options, str) else list(options or Grounds.of(stock).spec.options)
    return AreaComparison(
        stock, {name + "-edited" * bool(edits): outlook(stock, name, edits, runs, seed) for name in names}
    )


def estimate(
    estimator: str,
    *,
    stock: StockLike | None = None,
    tables: Mapping[str, pd.DataFrame | str | os.PathLike[str]] | None = None,
    settings: Mapping[str, Any] | None = None,
    replicates: int = 1000,
    seed: int = SEED,
    level: float = 0.8,
) -> Estimate:
    """Run an estimator: one of a stock's, by its name, or a kind such as "survey" on your own files or data frames."""
    check_request(replicates or REPLICATES, seed)
    precision = Precision(level, replicates, seed)
    if (stock is None) == (not tables):
        raise InputError("Give a stock, or tables of your own, and not both.")
    if stock is not None:
        return estimate_of(load(stock), estimator, settings, precision)
    if estimator not in ESTIMATORS:
        raise InputError(unknown("estimator", estimator, ESTIMATORS))
    kind, rows, notes = ESTIMATORS[estimator], {}, []
    for role, table in (tables or {}).items():
        if role not in kind.needs:
            raise InputError(unknown("table of this estimator called", role, kind.needs))
        file = as_file(table, role) if isinstance(table, pd.DataFrame) else UserFile.at(Path(table).expanduser())
        rows[role] = read_rows(file, kind.needs[role])
        notes += file.notes
    found = kind(rows, settings or {}, precision)
    return replace(found, notes=(*notes, *found.notes))


def retro(result: Result | StockLike, peels: int = PEELS) -> Retrospective:
    """Refit with the last years left off one by one, and measure Mohn's rho."""
    return retrospective(_fit_of(result), peels)


def profile(result: Result | StockLike, key: str, values: Sequence[float] | None = None) -> profiles.Profile:
    """Hold a setting or an estimate at each of some values, by default a span round its own, and refit all else."""
    return profiles.profile(_fit_of(result), key, values)


def diagnose(result: Result | StockLike, *, peels: int = PEELS, seed: int = SEED) -> Review:
    """The whole checklist, with peels, random starts, each index left out and hindcasts behind it."""
    check_request(REPLICATES, seed)
    result = _refit(result)
    return Review(result, retro(result, peels), robustness(_fit_of(result), seed))


def verify(stock: StockLike | None = None) -> pd.DataFrame:
    """Compare printed numbers with recomputed ones, for one stock or for all in the library."""
    stocks = [load(stock)] if stock is not None else [load(name) for name in library.folders()]
    table = pd.DataFrame([row for one in stocks for row in compare(one)], columns=COLUMNS)
    return table.astype({"worst_year": "Int64"})


def _refit(result: Result | StockLike) -> Result:
    result = result if isinstance(result, Result) else fit(result)
    if result.fit is None:
        raise InputError("Published results have no model behind them. Choose a run to refit.")
    return result


def _fit_of(result: Result | StockLike) -> Fit:
    found = _refit(result).fit
    assert found
    return found
