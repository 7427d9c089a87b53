"""Estimators turn raw tables into what a model takes in. Adding one takes a module here and a line below."""

from stockstatus.estimators import ages, consumption, discards, empirical, envelope, selectivity, survey, swept_area
from stockstatus.estimators.base import Estimator

ESTIMATORS: dict[str, Estimator] = {
    "survey": survey.ESTIMATOR,
    "swept-area": swept_area.ESTIMATOR,
    "discards": discards.ESTIMATOR,
    "selectivity": selectivity.ESTIMATOR,
    "envelope": envelope.ESTIMATOR,
    "age-mortality": ages.ESTIMATOR,
    "consumption": consumption.ESTIMATOR,
    "empirical": empirical.ESTIMATOR,
}
