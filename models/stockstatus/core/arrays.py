"""Array types, and the conversion of array values for JSON."""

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
