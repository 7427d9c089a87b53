"""The pages of a stock. Each is a function from a View to blocks."""

from collections.abc import Callable

from stockstatus_dashboard.blocks import Block
from stockstatus_dashboard.pages import data, decisions, edit, fit, landings, phase, scenarios, status, surveys
from stockstatus_dashboard.view import View

PAGES: dict[str, tuple[str, Callable[[View], list[Block]]]] = {
    "status": ("Status", status.render),
    "landings": ("Landings", landings.render),
    "surveys": ("Surveys", surveys.render),
    "fit": ("Model fit", fit.render),
    "phase": ("Phase plot", phase.render),
    "scenarios": ("Scenarios", scenarios.render),
    "decisions": ("Decisions", decisions.render),
    "data": ("Data", data.render),
    "edit": ("Edit", edit.render),
}
