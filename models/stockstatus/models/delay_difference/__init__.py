"""The Deriso-Schnute delay-difference model, as in KLAMZ."""

from stockstatus.models.delay_difference.model import DelayDifference

__all__ = ["DelayDifference"]
