"""Fit stock assessment models, judge stock status and weigh catch options.

    >>> import stockstatus
    >>> stockstatus.list_stocks()

The names in `__all__` are the public interface; docs/python.md describes them. Submodules may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stockstatus.api import (
        add,
        bootstrap,
        decide,
        diagnose,
        estimate,
        fit,
        list_stocks,
        load,
        profile,
        retro,
        simulate_areas,
        status,
        verify,
    )
    from stockstatus.core.errors import InputError
    from stockstatus.decisions.table import DecisionTable
    from stockstatus.results import Result
    from stockstatus.stocks.stock import Stock

__all__ = [
    "DecisionTable",
    "InputError",
    "Result",
    "Stock",
    "add",
    "bootstrap",
    "decide",
    "diagnose",
    "estimate",
    "fit",
    "list_stocks",
    "load",
    "profile",
    "retro",
    "simulate_areas",
    "status",
    "verify",
]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `stockstatus --help` does not wait for NumPy and pandas."""
    if name == "__version__":
        return import_module("importlib.metadata").version("stockstatus")
    if name in __all__:
        return getattr(import_module("stockstatus.api"), name)
    raise AttributeError(f"module 'stockstatus' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
