"""The subcommands. docs/command-line.md describes them."""

from typing import Annotated, Any, Literal

from typer import Argument, Context, Exit, Option, Typer

import stockstatus
from stockstatus_dashboard.cli.options import (
    AddTo,
    Changes,
    Json,
    Level,
    Method,
    Model,
    Peels,
    Replicates,
    Run,
    Scenarios,
    Seed,
    Stock,
)

app = Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


@app.callback(invoke_without_command=True)
def start(context: Context, version: Annotated[bool, Option("--version", help="Print the version.")] = False) -> None:
    """Explore the status of fish stocks. With no command, open the dashboard in the browser."""
    if version:
        print(f"stockstatus {stockstatus.__version__}")
        raise Exit
    if context.invoked_subcommand is None:
        serve()


@app.command()
def serve(
    host: Annotated[str, Option(metavar="H", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int | None, Option(metavar="P", min=0, max=65535, help="The port, by default 8050. If busy, the next free one.")
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open the browser.")] = False,
    public: Annotated[bool, Option("--public", help="Act as hosted even on loopback, as behind a proxy.")] = False,
    prefix: Annotated[str, Option(metavar="PATH", envvar="STOCKSTATUS_PREFIX", help="Serve under this path.")] = "",
    broker: Annotated[
        str | None,
        Option(metavar="URL", envvar="STOCKSTATUS_BROKER", help="Run jobs on workers, through this redis:// address."),
    ] = None,
) -> None:
    """Serve the dashboard. Off loopback it is read-only, unless STOCKSTATUS_PASSWORD is set."""
    from stockstatus_dashboard import server

    server.serve(host, port, browser=not no_browser, public=public, prefix=prefix, broker=broker)


@app.command()
def worker(
    broker: Annotated[str, Option(metavar="URL", envvar="STOCKSTATUS_BROKER", help="The server's redis:// address.")],
    jobs: Annotated[int, Option(metavar="N", min=1, max=256, help="How many jobs to run at once.")] = 2,
) -> None:
    """Run the jobs of a dashboard that is served with --broker."""
    from stockstatus_dashboard import server

    server.work(broker, jobs)


@app.command("list")
def list_stocks(as_json: Json = False) -> None:
    """List the stocks in the library, with their status."""
    from stockstatus.results import JSON_FORMAT, plain
    from stockstatus_dashboard.cli import printing, running

    stocks = stockstatus.list_stocks()
    if as_json:
        running.print_json({"format": JSON_FORMAT, "stocks": plain(stocks.to_dict("records"))})
    else:
        printing.library(stocks)
    for message in stocks["error"].dropna():
        running.warn(message)


@app.command()
def status(stock: Stock, as_json: Json = False) -> None:
    """Print a stock's status of record."""
    from stockstatus_dashboard.cli import printing, running

    result = stockstatus.status(stock)
    running.print_json(result.to_dict()) if as_json else printing.status(result)
    running.finish(result)


@app.command()
def fit(
    stock: Stock,
    run: Run = None,
    model: Model = None,
    scenarios: Scenarios = None,
    changes: Changes = None,
    replicates: Replicates = 0,
    seed: Seed = 1,
    level: Level = 0.8,
    method: Method = "percentile",
    as_json: Json = False,
) -> None:
    """Fit a model and print its estimates and status."""
    from stockstatus_dashboard.cli import printing, running

    result = running.fitted(stock, run, model, scenarios, changes)
    result = running.bootstrapped(result, replicates, seed, level, method)
    running.print_json(result.to_dict()) if as_json else printing.fit(result)
    running.finish(result)


@app.command()
def retro(
    stock: Stock,
    peels: Peels = 5,
    run: Run = None,
    model: Model = None,
    scenarios: Scenarios = None,
    changes: Changes = None,
    replicates: Replicates = 0,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Refit without the last years, and print Mohn's rho."""
    from stockstatus_dashboard.cli import printing, running

    result = running.bootstrapped(running.fitted(stock, run, model, scenarios, changes), replicates, seed)
    found = stockstatus.retro(result, peels)
    running.print_result(result, found.to_dict()) if as_json else printing.retrospective(result, found)
    running.finish(result, running.failures(found.failed, peels, "peel"), converged=found.failed < peels)


@app.command()
def profile(
    stock: Stock,
    key: Annotated[str, Argument(metavar="KEY", help="A setting or an estimate, such as natural_mortality or msy.")],
    values: Annotated[str | None, Option(metavar="A/B/C", help="The values to hold it at.")] = None,
    run: Run = None,
    model: Model = None,
    scenarios: Scenarios = None,
    changes: Changes = None,
    replicates: Replicates = 0,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Hold one value after another, refit, and print how the fit to each index suffers."""
    from stockstatus_dashboard.cli import printing, running

    result = running.bootstrapped(running.fitted(stock, run, model, scenarios, changes), replicates, seed)
    grid: Any = values and values.split("/")
    found = stockstatus.profile(result, key, grid)
    running.print_result(result, found.to_dict()) if as_json else printing.profile(result, found)
    count = len(found.points)
    running.finish(result, running.failures(found.failed, count, "profile point"), converged=found.failed < count)


@app.command()
def diagnose(
    stock: Stock,
    peels: Peels = 5,
    run: Run = None,
    model: Model = None,
    scenarios: Scenarios = None,
    changes: Changes = None,
    replicates: Replicates = 1000,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Print the checklist, with peels, random starts, each index left out, hindcasts and bootstrap bias."""
    from stockstatus_dashboard.cli import printing, running

    result = running.bootstrapped(running.fitted(stock, run, model, scenarios, changes), replicates, seed)
    found = stockstatus.diagnose(result, peels=peels, seed=seed)
    running.print_result(result, found.to_dict()) if as_json else printing.review(found)
    running.finish(result)


@app.command()
def decide(
    stock: Stock,
    run: Run = None,
    model: Model = None,
    scenarios: Scenarios = None,
    changes: Changes = None,
    actions: Annotated[
        list[str] | None,
        Option("--action", metavar="A", help="A catch (5200, 5000/4000 t), F=0.2, or a rule. Repeatable."),
    ] = None,
    states: Annotated[
        list[str] | None, Option("--states", metavar="KEY=A/B", help="A setting's values as states. Repeatable.")
    ] = None,
    weights: Annotated[
        list[str] | None, Option("--weights", metavar="KEY=A/B", help="The weights of those values. Repeatable.")
    ] = None,
    years: Annotated[int | None, Option(metavar="N", help="Years to project.")] = None,
    risk: Annotated[
        float | None, Option(metavar="P", help="Also find the largest catch with at most this chance of overfishing.")
    ] = None,
    replicates: Annotated[int | None, Option("--bootstrap", metavar="N", help="Replicates for each state.")] = None,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Print what each catch option risks. --action and --states replace the stock's own."""
    from stockstatus_dashboard.cli import printing, running

    result = running.fitted(stock, run, model, scenarios, changes)
    with running.progress("Bootstrap") as report:
        table = stockstatus.decide(
            result,
            actions={f"action-{position}": text for position, text in enumerate(actions or [], 1)} or None,
            states=running.lists("--states", states),
            weights=running.lists("--weights", weights),
            years=years,
            replicates=replicates,
            seed=seed,
            progress=report,
        )
    largest = None if risk is None else {"risk": risk, "catch": table.largest_catch(risk)}
    content = table.to_dict()
    running.print_json({**content, "largest_catch": largest}) if as_json else printing.decisions(table, largest)
    running.finish(result, table.caveats, converged=content["converged"])


@app.command()
def add(
    files: Annotated[list[str], Argument(metavar="FILE...", help="Tables, ASPIC input, results, zips or folders.")],
    name: Annotated[
        str | None, Option(metavar="TEXT", help="The stock's name. Results given one name are one stock.")
    ] = None,
    model: Model = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Save the stocks in some files to your own library."""
    from stockstatus.results import JSON_FORMAT
    from stockstatus_dashboard.cli import printing, running

    added = stockstatus.add(*files, name=name, model=model, settings=running.pairs("--set", changes))
    if as_json:
        running.print_json({"format": JSON_FORMAT, "stocks": added.to_dict("records")})
    else:
        printing.say(*(f"Added {row['id']}: {row['name']}" for row in added.to_dict("records")))
    running.warn_of(added)


@app.command()
def report(
    stock: Stock,
    output: Annotated[str, Option("--output", "-o", metavar="FILE", help="An .html report or an .xlsx workbook.")],
    run: Run = None,
    model: Model = None,
    scenarios: Scenarios = None,
    changes: Changes = None,
    compare: Annotated[
        str | None, Option(metavar="A,B", help="Named scenarios to compare, or none. By default, all.")
    ] = None,
    units: Annotated[Literal["t", "lb"] | None, Option(help="Tonnes or pounds.")] = None,
    replicates: Annotated[int | None, Option("--bootstrap", metavar="N", help="Bootstrap replicates.")] = None,
    seed: Annotated[int | None, Option(metavar="S", help="Seed of the random numbers.")] = None,
    options: Annotated[
        list[str] | None, Option("--option", metavar="KEY=VALUE", help="Any other key of a dashboard link.")
    ] = None,
) -> None:
    """Write a report that works offline, or a workbook of all results."""
    from stockstatus_dashboard.cli import running, writing

    result = running.fitted(stock, run, model, scenarios, changes)
    given = {"compare": compare, "units": units, "replicates": replicates, "seed": seed}
    query = {
        **{key: str(value) for key, value in given.items() if value is not None},
        **running.pairs("--option", options),
    }
    writing.write_report(result, query, output)
    running.finish(result)


@app.command()
def survey(
    tows: Annotated[str, Argument(metavar="TOWS", help="A table with year, stratum and catch.")],
    strata: Annotated[str, Option(metavar="FILE", help="A table with stratum and area.")],
    changes: Changes = None,
    replicates: Replicates = 1000,
    seed: Seed = 1,
    level: Level = 0.8,
    add_to: AddTo = None,
    as_json: Json = False,
) -> None:
    """Compute a stratified survey index from its tows."""
    estimate("survey", None, [f"tows={tows}", f"strata={strata}"], changes, replicates, seed, level, add_to, as_json)


@app.command()
def estimate(
    name: Annotated[
        str, Argument(metavar="ESTIMATOR", help="A kind such as discards, or with --stock one of its own.")
    ],
    stock: Annotated[str | None, Option("--stock", metavar="STOCK", help="Use this stock's tables.")] = None,
    tables: Annotated[list[str] | None, Option("--table", metavar="ROLE=FILE", help="A table of your own.")] = None,
    changes: Changes = None,
    replicates: Replicates = 1000,
    seed: Seed = 1,
    level: Level = 0.8,
    add_to: AddTo = None,
    as_json: Json = False,
) -> None:
    """Compute swept-area biomass, discards, selectivity and more from raw tables."""
    from stockstatus_dashboard.cli import estimating, running

    files, settings = running.pairs("--table", tables), running.pairs("--set", changes)
    estimating.run(name, stock, files, settings, add_to, as_json, replicates=replicates, seed=seed, level=level)


@app.command()
def areas(
    stock: Stock,
    options: Annotated[
        list[str] | None, Option("--option", metavar="NAME", help="An option to run; by default, all.")
    ] = None,
    edits: Annotated[list[str] | None, Option("--plan", metavar="AREA.YEARS=RULE", help="Change the schedule.")] = None,
    runs: Annotated[int, Option(metavar="N", help="Simulated runs of each option.")] = 400,
    seed: Seed = 1,
    as_json: Json = False,
) -> None:
    """Simulate schedules of open, closed and access areas, and compare them."""
    from stockstatus_dashboard.cli import printing, running

    found = stockstatus.simulate_areas(stock, options, edits=running.pairs("--plan", edits), runs=runs, seed=seed)
    running.print_json(found.to_dict()) if as_json else printing.areas(found)


@app.command()
def verify(
    stock: Annotated[str | None, Argument(metavar="[STOCK]", help="A stock; by default, all.")] = None,
    as_json: Json = False,
) -> None:
    """Compare the printed results with recomputed ones."""
    from stockstatus.results import JSON_FORMAT, plain
    from stockstatus_dashboard.cli import printing, running

    comparisons = stockstatus.verify(stock)
    if as_json:
        running.print_json({"format": JSON_FORMAT, "comparisons": plain(comparisons.to_dict("records"))})
    else:
        printing.verification(comparisons)
