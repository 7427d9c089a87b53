"""Surveys: all on one scale, then each by itself."""

from stockstatus.core.wording import amount, in_sentence, number
from stockstatus.stocks.stock import Column
from stockstatus_dashboard import blocks
from stockstatus_dashboard.blocks import Block
from stockstatus_dashboard.figures.fishery import declared
from stockstatus_dashboard.figures.surveys import survey, surveys_of, together
from stockstatus_dashboard.pages.estimators import with_tabs
from stockstatus_dashboard.view import View


def _latest(view: View) -> list[Column]:
    """The surveys that ran in the last year that any did."""
    columns = [view.stock.column(spec.column) for spec in surveys_of(view.stock).values()]
    last = max(column.years[-1] for column in columns)
    return [column for column in columns if column.years[-1] == last]


def headline(view: View) -> str:
    latest = _latest(view)
    above, count = sum(column.values[-1] > column.values.mean() for column in latest), len(latest)
    if count == 1:
        finding = f"the {in_sentence(latest[0].label)} was {'above' if above else 'below'} its average"
    elif above in (0, count):
        finding = (
            f"{'both' if count == 2 else f'all {count}'} surveys were {'above' if above else 'below'} their average"
        )
    else:
        finding = f"{above} of {count} surveys {'was above its' if above == 1 else 'were above their'} average"
    return f"In {latest[0].years[-1]}, {finding}"


def _overview(view: View) -> list[Block]:
    stock, surveys = view.stock, surveys_of(view.stock)
    charts = [declared(stock, chart, view.units) for chart in stock.spec.charts if chart.page == "surveys"]
    if not surveys:
        return (
            [blocks.grid(*map(blocks.figure, charts))]
            if charts
            else blocks.empty(
                "There are no surveys to show",
                "This stock holds results, but no indices. Add a table with an index to fill this page.",
            )
        )
    sentences = [
        f"{column.label}: {amount(column.values[-1], column.unit, view.units)}, "
        f"{number(column.values[-1] / (column.values.mean() or 1), 2)} times its average."
        for column in _latest(view)[:4]
    ]
    each = [survey(stock, spec, view.interval, view.units) for spec in surveys.values()]
    return [
        blocks.lead(headline(view), *sentences),
        *([blocks.figure(together(stock))] if len(surveys) > 1 else []),
        blocks.grid(*map(blocks.figure, [*each, *charts])),
    ]


def render(view: View) -> list[Block]:
    return with_tabs(view, "Surveys", _overview)
