"""Model fit: how well the model follows the data, and what it estimates."""

from stockstatus.core.wording import counted, number
from stockstatus.results import Result
from stockstatus_dashboard import blocks
from stockstatus_dashboard.blocks import Block
from stockstatus_dashboard.figures import index_fit
from stockstatus_dashboard.figures.trajectories import trajectory
from stockstatus_dashboard.pages.shared import needs_a_run
from stockstatus_dashboard.tables import results as tables
from stockstatus_dashboard.view import View


def headline(result: Result) -> str:
    failed = sum(not check.passed for check in result.checks)
    if failed:
        return f"The fit fails {failed} of its {counted(len(result.checks), 'check')}"
    return f"The fit passes all {len(result.checks)} checks"


def render(view: View) -> list[Block]:
    if view.scenario is None:
        return needs_a_run(view, "model fit")
    result = view.uncertain
    fit = result.fit
    assert fit
    count = int(fit.model.observations.fitted.sum())
    summary = (
        f"{count} index values determine {count - fit.degrees_of_freedom} parameters. "
        f"The objective is {number(fit.objective, 5)}."
    )
    indices = [
        blocks.figure(figure)
        for index in fit.model.inputs.indices
        for figure in (index_fit.observed_and_predicted(result, index, view.units), index_fit.residuals(result, index))
    ]
    estimates = [
        blocks.figure(trajectory(result, name, view.units, printed=view.printed, others=view.other_runs()))
        for name, quantity in result.quantities.items()
        if quantity.kind == "series" and name != "catch"
    ]
    return [
        blocks.lead(headline(result), summary, result=result),
        blocks.grid(*indices),
        blocks.section("Estimates", blocks.grid(*estimates)),
        blocks.table(tables.parameters(result, view.printed, view.units)),
        blocks.table(tables.checks(result.checks)),
    ]
