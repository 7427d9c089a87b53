"""The front page: a card for each stock."""

from collections.abc import Mapping

from dash import dcc, html

from stockstatus import library
from stockstatus.core.errors import InputError
from stockstatus.core.units import System
from stockstatus.core.wording import counted
from stockstatus.results import Result
from stockstatus.scenario import resolve
from stockstatus.stocks.stock import Stock
from stockstatus_dashboard import blocks, prose
from stockstatus_dashboard.blocks import Block
from stockstatus_dashboard.view import record_of, stock_link, summarized


def standing(stock: Stock) -> Result:
    return record_of(stock) if stock.spec.published else summarized(resolve(stock))


def render(query: Mapping[str, str]) -> list[Block]:
    system: System = "lb" if query.get("units") == "lb" else "t"
    cards, broken = [], [_broken(folder.name, message) for folder, message in library.hidden().items()]
    for stock_id, folder in library.folders().items():
        try:
            cards.append(_card(standing(library.load_folder(folder)), system))
        except InputError as error:
            broken.append(_broken(stock_id, str(error)))
    summary = f"{counted(len(cards), 'stock')}, each as its assessment found it. Open one to ask what if."
    return [
        html.Header(
            [html.H1("How are the stocks doing?", id="headline"), html.P(summary, className="summary")],
            className="lead",
        ),
        html.Div([*cards, *broken], className="stocks"),
    ]


def _card(result: Result, system: System) -> Block:
    stock, status = result.stock, result.status
    years, tones = (
        (status.biomass_year, status.fishing_year),
        map(status.tone_of, (status.overfished, status.overfishing)),
    )
    answers = zip(status.answers, years, tones, strict=True)
    href = stock_link(stock.id, "status", {"units": "lb"} if system == "lb" else None)
    return html.Article(
        [
            html.H2(dcc.Link(stock.name, href=href)),
            html.P(stock.spec.region, className="caption"),
            html.Ul(
                [
                    html.Li([blocks.mark(tone), html.Strong(words.capitalize()), f"\u00a0in {year}" if year else ""])
                    for words, year, tone in answers
                ],
                className="verdicts",
            ),
            html.P(prose.biomass(result, system)),
            *(html.P(caveat, className="caption") for caveat in status.caveats[:1]),
            html.P([blocks.badge(result.basis), prose.assessment(stock)], className="basis"),
        ],
        className=f"card stock {status.tone}",
    )


def _broken(name: str, message: str) -> Block:
    parts = [html.H2(name), blocks.notice("This stock cannot be read.", html.P(message), tone="bad")]
    return html.Article(parts, className="card stock broken")
