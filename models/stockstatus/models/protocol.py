"""What a model provides. Fitting, the bootstrap, projections and every page are written against this.

Arrays carry a leading batch axis, called rows: bootstrap replicates, starting points and so on.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal, Protocol

import numpy as np

from stockstatus.core.arrays import Array, Integers, Mask
from stockstatus.models.inputs import Inputs
from stockstatus.models.observations import Observations
from stockstatus.models.settings import Settings

State = tuple[Array, ...]


@dataclass(frozen=True)
class Quantity:
    """Something that a model reports."""

    kind: Literal["series", "parameter", "reference_point"]
    label: str
    unit: str


@dataclass(frozen=True, eq=False)
class Estimates:
    """Each series as (rows, years), NaN where unknown, and each single value as (rows,)."""

    arrays: Mapping[str, Array]

    def __getitem__(self, name: str) -> Array:
        return self.arrays[name]

    def __len__(self) -> int:
        return len(next(iter(self.arrays.values())))

    def take(self, rows: Mask | Integers) -> "Estimates":
        return Estimates({name: values[rows] for name, values in self.arrays.items()})

    @classmethod
    def join(cls, parts: "list[Estimates]") -> "Estimates":
        return cls({name: np.concatenate([part[name] for part in parts]) for name in parts[0].arrays})


class Dynamics(Protocol):
    """A fitted stock carried forward a year at a time, from the start of the year after the last catch."""

    def start(self, recruits: Array) -> State:
        """The first state. `recruits` stands in only where the fit has no estimate for that year."""

    def biomass(self, state: State) -> Array: ...

    def catch(self, state: State, fishing: Array) -> Array:
        """The year's catch at a fishing mortality, in the unit of the catch series."""

    def advance(self, state: State, fishing: Array, recruits: Array) -> State: ...


class Model(Protocol):
    """A model bound to one scenario's inputs and settings."""

    label: ClassVar[str]
    settings_type: ClassVar[type[Settings]]

    inputs: Inputs
    observations: Observations
    quantities: Mapping[str, Quantity]
    """What `estimates` reports; biomass, fishing_mortality and catch at least."""
    biomass_year: int
    """The year whose biomass decides the status."""
    parameter_labels: list[str]
    """One for each element of theta, the vector that the solver moves."""
    lower: Array
    upper: Array

    def __init__(self, inputs: Inputs) -> None:
        """Raise InputError if the inputs do not suit the model."""

    def starting_values(self) -> Array:
        """(starts, parameters). All are solved, and the best is kept."""

    def residuals(self, theta: Array, observed: Array) -> tuple[Array, Array]:
        """Scaled residuals, one for each observation and then any penalties, and their Jacobian.

        `observed` holds each row's log index values. An infeasible row returns NaN.
        """

    def estimates(self, theta: Array, observed: Array) -> Estimates:
        """Every quantity, and anything more that `dynamics` needs."""

    def predicted(self, estimates: Estimates) -> Array:
        """(rows, indices, years): the value expected of each index, observed or not."""

    def dynamics(self, estimates: Estimates) -> Dynamics: ...
