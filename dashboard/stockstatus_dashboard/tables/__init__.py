"""Tables of results, as the terminal, the pages and the report all show them. Nothing here imports Dash."""

from collections.abc import Sequence
from dataclasses import dataclass

from stockstatus.core.arrays import known
from stockstatus.core.wording import MISSING, chance, number


@dataclass(frozen=True)
class Cell:
    text: str
    detail: str = ""
    """A second, quieter line, such as an interval."""
    style: str = ""
    """Class names, such as a tone or a level of risk."""
    numeric: bool = False


@dataclass(frozen=True)
class Table:
    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""

    def is_numeric(self, column: int) -> bool:
        return any(row[column].numeric for row in self.rows)


def cell(text: object, detail: str = "", style: str = "") -> Cell:
    return Cell(str(text), detail, style)


def span(lower: float | None, upper: float | None, factor: float = 1.0, digits: int = 3) -> str:
    """An interval's ends, or nothing if it has none."""
    lower, upper = known(lower), known(upper)
    if lower is None or upper is None:
        return ""
    return f"{number(lower * factor, digits)}{' to ' if lower < 0 else '–'}{number(upper * factor, digits)}"


def figure(
    value: float | None, lower: float | None = None, upper: float | None = None, factor: float = 1.0, digits: int = 3
) -> Cell:
    """A number, with its interval beneath it."""
    value = known(value)
    text = MISSING if value is None else number(value * factor, digits)
    return Cell(text, span(lower, upper, factor, digits), numeric=True)


# A chance at or above each of these takes the next shade.
RISK_STEPS = (0.05, 0.25, 0.5, 0.75)


def risk(probability: float | None, *, good: bool = False) -> Cell:
    """A chance, shaded by how bad it is. `good` marks the chance of something wanted."""
    probability = known(probability)
    if probability is None:
        return Cell("unknown", numeric=True)
    shade = sum((1 - probability if good else probability) >= step for step in RISK_STEPS)
    return Cell(chance(probability), style=f"risk-{shade}", numeric=True)


def change(share: float | None) -> str:
    """A relative change, such as +12%."""
    share = known(share)
    if share is None:
        return MISSING
    return (
        "0%"
        if abs(share) < 5e-4
        else f"{'+' if share > 0 else '−'}{number(100 * abs(share), 2 if abs(share) < 1 else 3)}%"
    )
