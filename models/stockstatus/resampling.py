"""The residual bootstrap: refit the model to many sets of indices made from its own errors."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np

from stockstatus.core.arrays import Array
from stockstatus.core.errors import InputError, quoted
from stockstatus.core.solver import solve
from stockstatus.fitting import Fit
from stockstatus.models.protocol import Estimates

Progress = Callable[[int, int], None]
"""Called with the work done so far and the total."""

REPLICATES = 2000
SEED = 1
FEWEST_REPLICATES, MOST_REPLICATES = 10, 100_000
# Random numbers are drawn in blocks of this size, each from its own seed, so that a replicate is the same
# however the work is divided.
SEED_BLOCK = 250
# Jacobian entries solved at once: enough to hide Python's overhead, few enough to bound memory.
BATCH_ENTRIES = 1_100_000
# Replicates need far less precision than their own spread.
TOLERANCE = 1e-7


@dataclass(frozen=True, eq=False)
class Draws:
    estimates: Estimates = field(repr=False)
    """One row for each replicate that converged."""
    replicates: int
    seed: int
    on_bound: int
    """Converged replicates with a parameter on a bound. They are kept, as they are the distribution's tail."""

    @property
    def failed(self) -> int:
        return self.replicates - len(self.estimates)


def check_request(replicates: int, seed: int) -> None:
    if not isinstance(replicates, int | np.integer) or not FEWEST_REPLICATES <= replicates <= MOST_REPLICATES:
        raise InputError(
            f"replicates: {quoted(replicates)} cannot be used; "
            f"give a whole number from {FEWEST_REPLICATES} to {MOST_REPLICATES:,}."
        )
    if not isinstance(seed, int | np.integer) or not 0 <= seed < 2**32:
        raise InputError(f"seed: {quoted(seed)} cannot be used; give a whole number from 0 to {2**32 - 1}.")


def simulated_indices(fit: Fit, replicates: int, seed: int) -> Array:
    """(replicates, observations) of log index values: the fit's predictions plus resampled residuals.

    Residuals of all indices are pooled on their scaled form, and inflated by sqrt(n / (n - p)) because a
    fit's residuals are smaller than the errors behind them.
    """
    observations = fit.model.observations
    pool = (fit.log_residuals * observations.scale)[observations.fitted]
    pool = pool * np.sqrt(len(pool) / fit.degrees_of_freedom)
    shape = (SEED_BLOCK, len(observations.scale))
    blocks = range(-(-replicates // SEED_BLOCK))
    errors = np.concatenate([np.random.default_rng([seed, block]).choice(pool, shape) for block in blocks])
    return observations.log_value - fit.log_residuals + errors[:replicates] / observations.scale


def resample(
    fit: Fit,
    replicates: int = REPLICATES,
    seed: int = SEED,
    *,
    progress: Progress | None = None,
    workers: int | None = None,
) -> Draws:
    check_request(replicates, seed)
    model = fit.model
    simulated = simulated_indices(fit, replicates, seed)

    def refit(observed: Array) -> tuple[Estimates, int]:
        solution = solve(
            lambda theta, rows: model.residuals(theta, observed[rows]),
            np.tile(fit.theta, (len(observed), 1)),
            model.lower,
            model.upper,
            tolerance=TOLERANCE,
        )
        kept = solution.converged
        on_bound = int(solution.on_bound[kept].any(axis=1).sum())
        return model.estimates(solution.parameters[kept], observed[kept]), on_bound

    size = int(np.clip(BATCH_ENTRIES // (simulated.shape[1] * len(fit.theta)), 10, 2000))
    batches = [simulated[first : first + size] for first in range(0, replicates, size)]
    parts, on_bound = [], 0
    pool = ThreadPoolExecutor(workers or min(os.cpu_count() or 1, 4))
    try:
        for done, (estimates, count) in enumerate(pool.map(refit, batches), 1):
            parts.append(estimates)
            on_bound += count
            if progress:
                progress(min(done * size, replicates), replicates)
    finally:
        pool.shutdown(cancel_futures=True)
    return Draws(Estimates.join(parts), int(replicates), int(seed), on_bound)
