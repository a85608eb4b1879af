"""A whole study without Prefect."""

from mudik.evaluation.study import advance, finish
from mudik.forecaster.stages import STAGES


def run_study(study, horizon):
    for stage in STAGES:
        study = advance(study, stage)
    return finish(study, horizon)
