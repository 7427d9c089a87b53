"""Continuous-time surplus production, conditioned on catch."""

from stockstatus.models.production.model import Production

__all__ = ["Production"]
