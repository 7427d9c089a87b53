"""Collie-Sissenwine catch-survey analysis."""

from stockstatus.models.csa.model import CatchSurvey

__all__ = ["CatchSurvey"]
