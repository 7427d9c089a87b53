"""Decision tables: what each action risks under each state of nature."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from stockstatus.core import units
from stockstatus.core.arrays import Array
from stockstatus.core.errors import InputError, explain, quoted
from stockstatus.core.wording import amount, in_sentence, number, year_ranges
from stockstatus.determination import judge
from stockstatus.fitting import Fit
from stockstatus.projection import Projection, future_recruits, project, recruitment_years
from stockstatus.results import JSON_FORMAT, Result, plain, points_of
from stockstatus.stocks.schema import ActionSpec, DecisionsSpec, RecruitmentSpec


@dataclass(frozen=True)
class StateOfNature:
    name: str
    label: str
    values: Mapping[str, Any]
    """What sets it apart, as {setting: value}."""
    weight: float


@dataclass(frozen=True, eq=False)
class DecisionTable:
    """Risks and outcomes by state, action and year. docs/python.md lists what scripts may rely on."""

    result: Result = field(repr=False)
    states: tuple[StateOfNature, ...]
    actions: Mapping[str, ActionSpec]
    cells: pd.DataFrame = field(repr=False)
    """A row for each state, action, year and measure, with weight, value, lower, upper and unit."""
    projections: Mapping[tuple[str, str], Projection] = field(repr=False)

    @property
    def years(self) -> list[int]:
        return [int(year) for year in next(iter(self.projections.values())).years]

    def action_label(self, name: str, system: units.System | None = None) -> str:
        """The action's own label, if it has one, and what it does."""
        action = self.actions[name]
        what = describe_action(self.result, action, system)
        return f"{action.label}: {in_sentence(what)}" if action.label else what

    def to_dict(self) -> dict[str, Any]:
        """The table as `stockstatus decide --json` prints it."""
        whole = self.result.to_dict()
        shared = ("stock", "run", "model", "basis", "changes", "converged", "checks", "bootstrap", "interval")
        values = {state.name: dict(state.values) for state in self.states}
        return {
            "format": JSON_FORMAT,
            **{key: whole[key] for key in (*shared, "reference_points")},
            "caveats": list(self.result.status.caveats),
            "states": plain([asdict(state) for state in self.states]),
            "actions": {
                name: {**action.model_dump(exclude_none=True), "label": self.action_label(name)}
                for name, action in self.actions.items()
            },
            "cells": [plain({**cell, "state": values[cell["state"]]}) for cell in self.cells.to_dict("records")],
        }


def describe_action(result: Result, action: ActionSpec, system: units.System | None = None) -> str:
    assert result.fit
    points = points_of(result.fit)

    def level(value: float | str, unit: str = "") -> str:
        if not isinstance(value, str):
            return amount(value, unit, system, 4)
        worked_out = result.point(value)
        return points.definition(value) if worked_out is None else amount(worked_out, unit, system)

    if action.catch:
        unit = result.quantities["catch"].unit
        if not any(action.catch):
            return "No catch"
        first, last = (amount(action.catch[position], unit, system, 4) for position in (0, -1))
        return f"{first} a year" if len(set(action.catch)) == 1 else f"{first} at first, {last} at last"
    if action.rule:
        rule, unit = action.rule, points.unit("b_target")
        return f"F = {level(rule.f)}, easing from {level(rule.full_at, unit)} to none at {level(rule.zero_at, unit)}"
    assert action.f is not None
    return f"F = {level(action.f)}"


def set_up(
    fit: Fit,
    *,
    actions: Mapping[str, Any] | None = None,
    extra_actions: Mapping[str, Any] | None = None,
    recruitment: Mapping[str, Any] | None = None,
    years: int | None = None,
) -> DecisionsSpec:
    """The stock's decision set-up under the caller's changes, with every amount in the fit's own units."""
    own = fit.scenario.stock.spec.decisions
    wanted = {
        "years": own.years if years is None else years,
        "note": own.note,
        "actions": {**(_own_actions(fit) if actions is None else actions), **(extra_actions or {})},
        "recruitment": (own.recruitment if recruitment is None else recruitment) or {"long-term": {}},
    }
    try:
        spec = DecisionsSpec.model_validate(wanted)
    except ValidationError as error:
        raise InputError(explain(error)) from None
    if not spec.actions:
        raise InputError("There is no action to project. Give a catch, an F or a rule.")
    if not sum(state.weight for state in spec.recruitment.values()):
        raise InputError("Every recruitment weight is zero. Give at least one a weight above zero.")
    return spec


def _own_actions(fit: Fit) -> dict[str, ActionSpec]:
    """The stock's actions, or for a stock with none a range round its last catch."""
    own, unit = fit.scenario.stock.spec.decisions, fit.model.quantities["catch"].unit
    if not own.actions:
        last = float(number(fit.estimates["catch"][0, -2], 4).replace(",", ""))
        shares = {"none": (0, ""), "half": (0.5, "Half"), "status-quo": (1, "Last catch"), "double": (2, "Double")}
        actions = {name: ActionSpec(label=label, catch=[share * last]) for name, (share, label) in shares.items()}
        if "f_threshold" in points_of(fit).levels:
            actions["f-threshold"] = ActionSpec(label="At the threshold", f="f_threshold")
        return actions
    multiplier = units.factor(own.unit, unit)
    if multiplier is None:
        raise InputError(f"decisions.unit is {quoted(own.unit)} but the catch is in {quoted(unit)}. Use that unit.")

    def scaled(action: ActionSpec) -> ActionSpec:
        if action.rule:
            ends = {key: getattr(action.rule, key) for key in ("full_at", "zero_at")}
            numbers = {key: end * multiplier for key, end in ends.items() if not isinstance(end, str)}
            return action.model_copy(update={"rule": action.rule.model_copy(update=numbers)})
        return action.model_copy(update={"catch": action.catch and [catch * multiplier for catch in action.catch]})

    return {
        name: scaled(action)
        for name, action in own.actions.items()
        if action.runs is None or fit.scenario.run in action.runs
    }


def decision_table(result: Result, spec: DecisionsSpec) -> DecisionTable:
    """Project a bootstrapped result under every recruitment assumption and action."""
    fit, draws = result.fit, result.draws
    assert fit and draws
    if not len(draws.estimates):
        raise InputError("No bootstrap replicate converged, so there is nothing to project. See the fit's checks.")
    points = {name: values[:, None] for name, values in points_of(fit).evaluate(draws.estimates).items()}

    states, projections, rows = [], {}, []
    for state, recruitment in _states(fit, spec):
        states.append(state)
        recruits = future_recruits(fit, draws.estimates, recruitment, spec.years, draws.seed)
        for name, action in spec.actions.items():
            try:
                projection = projections[state.name, name] = project(fit, draws.estimates, action, recruits)
            except InputError as error:
                raise InputError(f"Action {name}, {error}") from None
            for measure, (unit, *columns) in _measures(result, projection, points).items():
                for year, *ends in zip(projection.years.tolist(), *columns, strict=True):
                    rows.append((state.name, state.weight, name, year, measure, *ends, unit))
    names = ["state", "weight", "action", "year", "measure", "value", "lower", "upper", "unit"]
    return DecisionTable(result, tuple(states), spec.actions, pd.DataFrame(rows, columns=names), projections)


def _states(fit: Fit, spec: DecisionsSpec) -> list[tuple[StateOfNature, RecruitmentSpec]]:
    if "recruits" not in fit.model.quantities:
        return [(StateOfNature("fitted", "As fitted", {}, 1.0), RecruitmentSpec())]
    total = sum(recruitment.weight for recruitment in spec.recruitment.values())
    states = []
    for name, recruitment in spec.recruitment.items():
        period = year_ranges(recruitment_years(fit, recruitment))
        label = f"{recruitment.label or name.capitalize()} recruitment ({period})"
        states.append((StateOfNature(name, label, {"recruitment": name}, recruitment.weight / total), recruitment))
    return states


def _measures(
    result: Result, projection: Projection, points: Mapping[str, Array]
) -> dict[str, tuple[str, Array, Array, Array]]:
    """Each measure's unit, and its value and interval by year. Amounts are medians over the replicates."""
    verdicts = judge(projection.biomass[:, :-1], projection.fishing_mortality, points)
    chances = {
        "p_below_target": verdicts.below_target,
        "p_below_threshold": verdicts.overfished,
        "p_below_limit": verdicts.below_limit,
        "p_overfishing": verdicts.overfishing,
        "p_shortfall": projection.shortfall > 0,
    }
    amounts = {
        "biomass": ("biomass", projection.biomass[:, :-1]),
        "biomass_after": ("biomass", projection.biomass[:, 1:]),
        "fishing_mortality": ("fishing_mortality", projection.fishing_mortality),
        "catch": ("catch", projection.catch),
        "shortfall": ("catch", projection.shortfall),
    }
    none, tail = np.full(len(projection.years), np.nan), (1 - result.interval.level) / 2
    measures = {name: ("probability", values.mean(axis=0), none, none) for name, values in chances.items()}
    for name, (series, values) in amounts.items():
        median, lower, upper = np.quantile(values, [0.5, tail, 1 - tail], axis=0)
        measures[name] = (result.quantities[series].unit, median, lower, upper)
    return measures
