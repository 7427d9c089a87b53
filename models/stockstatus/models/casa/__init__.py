"""CASA, the catch-at-size model."""

from stockstatus.models.casa.model import CatchAtSize

__all__ = ["CatchAtSize"]
