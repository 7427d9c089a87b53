"""The phase plot, and the share of the bootstrap in each of its zones."""

from stockstatus_dashboard import blocks, prose
from stockstatus_dashboard.blocks import Block
from stockstatus_dashboard.figures import Figure
from stockstatus_dashboard.figures.phase import phase
from stockstatus_dashboard.figures.trajectories import conversion
from stockstatus_dashboard.pages.shared import of_record
from stockstatus_dashboard.tables.results import zones
from stockstatus_dashboard.view import View


def figure(view: View) -> Figure:
    result, marks = view.uncertain, {}
    for name, other in {**view.other_runs(), "Published": view.printed}.items():
        if other and (multiplier := conversion(other, result, result.judged)):
            biomass = other.at(result.judged, other.status.biomass_year)[0]
            fishing = other.at("fishing_mortality", other.status.fishing_year)[0]
            if biomass is not None and fishing is not None:
                marks[name] = (biomass * multiplier, fishing)
    return phase(result, view.units, marks=marks)


def render(view: View) -> list[Block]:
    result = view.uncertain
    if not {result.judged, "fishing_mortality"} <= set(result.quantities):
        return blocks.empty(
            "There is no phase plot", "It needs both biomass and fishing mortality, and one is missing."
        )
    sentences = [prose.biomass(result, view.units), prose.fishing(result, view.units)]
    if result.basis == "exploratory":
        sentences.append(of_record(view))
    shares = []
    if result.fit and (result.status.overfished is not None or result.status.overfishing is not None):
        shares = [
            blocks.table(zones(result), "narrow")
            if result.draws
            else blocks.waiting("The share in each zone comes with the bootstrap.")
        ]
    return [blocks.lead(result.status.headline, *sentences, result=result), blocks.figure(figure(view)), *shares]
