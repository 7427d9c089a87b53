"""Array types, and small conversions of arrays and their values."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


def known(value: Any) -> float | None:
    """A plain float, or None where the value is missing or infinite."""
    return float(value) if value is not None and math.isfinite(value) else None


def on_years(values: Array, first: int, count: int) -> Array:
    """(rows, count) with the values placed from a position on, and NaN elsewhere."""
    table = np.full((len(values), count), np.nan)
    table[:, first : first + values.shape[1]] = values
    return table
