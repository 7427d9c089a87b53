"""Figures: pure functions from results to a plot with its title, caption, source and data.

Plots are plain dicts in Plotly's schema, which are built some fifty times faster than graph objects.
"""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class Figure:
    title: str
    plot: dict[str, Any] = field(repr=False)
    data: pd.DataFrame = field(repr=False)
    """The numbers drawn, in the units shown."""
    description: str
    """What the plot shows, for those who cannot see it."""
    caption: str = ""
    source: str = ""
