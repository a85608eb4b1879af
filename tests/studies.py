"""A whole study without Prefect."""

from mudik.evaluation.study import advance, finish
from mudik.forecaster.stages import complete


def run_study(study, horizon):
    return finish(advance(study, complete), horizon)
