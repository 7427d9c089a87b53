"""Fit a scenario's model to its data."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from stockstatus.core.arrays import Array, Mask
from stockstatus.core.errors import InputError
from stockstatus.core.solver import Solution, solve
from stockstatus.models.protocol import Estimates, Model
from stockstatus.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Fit:
    scenario: Scenario
    model: Model = field(repr=False)
    theta: Array = field(repr=False)
    objective: float
    converged: bool
    on_bound: Mask = field(repr=False)

    @property
    def observed(self) -> Array:
        return self.model.observations.log_value[None]

    @cached_property
    def estimates(self) -> Estimates:
        """The point estimates, as a batch of one row."""
        return self.model.estimates(self.theta[None], self.observed)

    @cached_property
    def log_residuals(self) -> Array:
        """ln(observed / predicted) for each observation."""
        observations = self.model.observations
        predicted = self.model.predicted(self.estimates)[0, observations.index, observations.time]
        return observations.log_value - np.log(predicted)

    @property
    def degrees_of_freedom(self) -> int:
        return degrees_of_freedom(self.model)

    @cached_property
    def covariance(self) -> Array:
        """The asymptotic covariance of theta. It is huge along any direction that the data leave open."""
        residuals, jacobian = self.model.residuals(self.theta[None], self.observed)
        free = self.model.lower < self.model.upper
        _, singular, directions = np.linalg.svd(jacobian[0][:, free], full_matrices=False)
        # A floor on the residual variance keeps an exact fit from hiding an open direction.
        variance = max(float((residuals**2).sum()) / self.degrees_of_freedom, 1e-12)
        covariance = np.zeros((len(free), len(free)))
        covariance[np.ix_(free, free)] = (directions.T / np.maximum(singular, 1e-12) ** 2) @ directions * variance
        return covariance

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """Each index by year: observed, predicted, log residual, and any value that the scenario drops."""
        inputs, observations = self.model.inputs, self.model.observations
        predicted = self.model.predicted(self.estimates)[0]
        residual = np.full(predicted.shape, np.nan)
        residual[observations.index, observations.time] = np.where(observations.fitted, self.log_residuals, np.nan)
        return pd.DataFrame(
            {
                "index": np.repeat([index.name for index in inputs.indices], len(inputs.years)),
                "year": np.tile(inputs.years, len(inputs.indices)),
                "observed": np.concatenate([index.values for index in inputs.indices]),
                "predicted": predicted.ravel(),
                "residual": residual.ravel(),
                "dropped": np.concatenate([index.dropped for index in inputs.indices]),
                "unit": np.repeat([index.unit for index in inputs.indices], len(inputs.years)),
            }
        )


def degrees_of_freedom(model: Model) -> int:
    """Fitted observations less estimated parameters, catchabilities among them."""
    observations = model.observations
    return int(observations.fitted.sum() - (model.lower < model.upper).sum() - len(observations.groups))


def build(scenario: Scenario) -> Model:
    """The scenario's model, provided that it has more data than parameters."""
    model = scenario.build()
    if (spare := degrees_of_freedom(model)) < 1:
        count = int(model.observations.fitted.sum())
        raise InputError(
            f"{count} index values cannot determine {count - spare} parameters. Add years of data, or leave out fewer."
        )
    return model


def solve_from(model: Model, starts: Array) -> Solution:
    """Solve the model's own data from each starting point."""
    observed = model.observations.log_value[None]
    return solve(lambda theta, _: model.residuals(theta, observed), starts, model.lower, model.upper)


def fit_scenario(scenario: Scenario) -> Fit:
    model = build(scenario)
    solution = solve_from(model, model.starting_values())
    if not np.isfinite(solution.objective).any():
        raise InputError("No starting values let the stock supply its catches. Check the catch and any bounds.")
    # Of starts that reach the same optimum, prefer one that converged.
    best = int(np.argmin(solution.objective * np.where(solution.converged, 1, 1 + 1e-6)))
    return Fit(
        scenario,
        model,
        solution.parameters[best],
        float(solution.objective[best]),
        bool(solution.converged[best]),
        solution.on_bound[best],
    )
