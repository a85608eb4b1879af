"""What MLflow is told about a series and about each model tried. docs/tracking.md lists it."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from mudik.anfis.lm import LmTest
from mudik.evaluation.holdout import NAIVE, Trial
from mudik.evaluation.study import Outcome
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.methods import method_named
from mudik.months import format_month
from mudik.series import Series
from mudik.settings import Settings

FORMAT_VERSION = 1
"""Of the keys below, which `mudik compare` and `mudik report` read back."""

CHOSEN_TAG = "mudik.chosen"
FORMAT_TAG = "mudik.format"
LEVEL_TAG = "mudik.level"
SERIES_TAG = "mudik.series_key"
MEASURES = ("rmse", "mape", "r2", "mase")
_LONGEST_TITLE = 150


@dataclass(frozen=True)
class Data:
    """What MLflow calls a dataset."""

    name: str
    digest: str
    source: str
    rows: int


@dataclass(frozen=True)
class Record:
    """One run's content. `curve` is the training RMSE by epoch."""

    name: str
    data: Data
    tags: Mapping[str, str]
    params: Mapping[str, str] = field(default_factory=dict)
    metrics: Mapping[str, float] = field(default_factory=dict)
    curve: Sequence[float] = ()


def series_key(name: str) -> str:
    """Stands for a name in MLflow's filters, which cannot quote every name."""
    return hashlib.sha256(name.casefold().encode(errors="replace")).hexdigest()[:16]


def batch_record(series: Sequence[Series]) -> Record:
    source = ", ".join(dict.fromkeys(each.source for each in series))
    digest = series_key("".join(each.name + each.fingerprint for each in series))
    data = Data(source or "series", digest, source, sum(map(len, series)))
    until = format_month(max(each.end for each in series))
    return Record(f"{until}: {len(series):,} series", data, {LEVEL_TAG: "batch"})


def restored_record(series: Series) -> Record:
    return Record(f"{_title(series)}, registered again", _data(series), {})


def failure_record(series: Series, settings: Settings) -> Record:
    params = _data_params(series) | _setting_params(settings)
    return Record(_title(series), _data(series), _tags("series", series), params)


def series_record(outcome: Outcome, horizon: int) -> Record:
    """The model fitted on all the data, with the errors of the trial that stands for it."""
    model = outcome.model
    params = _shared_params(outcome) | _model_params(model)
    params |= {"model": model.label, "tested": outcome.tested or "", "horizon": str(horizon)}
    naive = {f"naive_{k}": v for k, v in _errors(outcome, NAIVE).items() if k.startswith("test")}
    metrics = _model_metrics(model) | _errors(outcome, outcome.tested) | naive
    tags = _tags("series", model.series)
    name = f"{_title(model.series)}, {model.label}"
    return Record(name, _data(model.series), tags, params, metrics, model.curve.tolist())


def trial_record(outcome: Outcome, trial: Trial) -> Record:
    """A model fitted on the training period alone."""
    model, chosen = trial.model, str(trial.label == outcome.tested).lower()
    tags = _tags("model", outcome.model.series) | {CHOSEN_TAG: chosen}
    params = _shared_params(outcome) | {"model": trial.label}
    metrics = _errors(outcome, trial.label)
    name, data = f"{trial.label}, {_title(outcome.model.series)}", _data(outcome.model.series)
    if model is None:
        return Record(name, data, tags, params | {"method": NAIVE, "encoding": "none"}, metrics)
    params |= _model_params(model)
    if is_linear(trial):
        params |= {"method": "arimax", "inputs": "", "mfs": "0", "rules": "0"}
        return Record(name, data, tags, params, metrics | _criteria(model))
    return Record(name, data, tags, params, metrics | _model_metrics(model), model.curve.tolist())


def is_linear(trial: Trial) -> bool:
    """Whether this is a baseline of ARIMAX alone, to which the LM tests do not belong."""
    return trial.model is not None and trial.label != trial.model.label


def _title(series: Series) -> str:
    """The month comes first: MLflow's list cuts a name short, and has the series beside it."""
    return f"{format_month(series.end)}: {series.name[:_LONGEST_TITLE]}"


def _data(series: Series) -> Data:
    return Data(series.name, series.fingerprint, series.source, len(series))


def _tags(level: str, series: Series) -> dict[str, str]:
    return {LEVEL_TAG: level, SERIES_TAG: series_key(series.name)}


def _data_params(series: Series) -> dict[str, str]:
    return {
        "series": series.name,
        "source": series.source,
        "data_from": format_month(series.start),
        "data_until": format_month(series.end),
        "data_fingerprint": series.fingerprint,
    }


def _shared_params(outcome: Outcome) -> dict[str, str]:
    test_from = format_month(outcome.test_from) if outcome.test_from else ""
    exclude = _periods(outcome.model.settings)
    return _data_params(outcome.model.series) | {"test_from": test_from, "exclude": exclude}


def _periods(settings: Settings) -> str:
    return ", ".join(":".join(map(format_month, period)) for period in settings.exclude)


def _setting_params(settings: Settings) -> dict[str, str]:
    """The settings that apply to the method. Empty lists are left out."""
    holidays = (":".join(filter(None, (h.name, h.country))) for h in settings.holidays)
    params: dict[str, object] = {
        "method": settings.method,
        "country": settings.country,
        "holiday_dates": ", ".join(map(str, settings.holiday_dates)),
        "like": settings.lender.name if settings.lender else "",
        "holidays": ", ".join(holidays) or "none",
        "regressors": ", ".join(each.name for each in settings.regressors),
        "exclude": _periods(settings),
        "breaks": ", ".join(map(format_month, settings.breaks)),
        "alpha": settings.alpha,
        "membership": settings.membership,
        "partition": settings.partition,
    }
    params |= method_named(settings.method).parameters(settings)
    return {name: str(value) for name, value in params.items() if value != ""}


def _model_params(model: Fitted) -> dict[str, str]:
    network, chosen = model.engine.network, model.specification
    empty = model.words("no-term")
    return (
        _setting_params(model.settings)
        | ({"remark": empty.en} if empty else {})
        | {
            "encoding": model.encoding,
            "arimax": model.arimax.name,
            "inputs": ", ".join(chosen.inputs) if network else "",
            "mfs": str(chosen.size if network else 0),
            "rules": str(network.n_rules if network else 0),
        }
    )


def _criteria(model: Fitted) -> dict[str, float]:
    return {"aic": model.arimax.aic, "bic": model.arimax.bic}


def _model_metrics(model: Fitted) -> dict[str, float]:
    metrics = _criteria(model)
    for key, test in _lm_tests(model):
        metrics |= {
            f"{key}_statistic": test.statistic,
            f"{key}_df": test.df,
            f"{key}_p_value": test.p_value,
        }
    return metrics


def _lm_tests(model: Fitted) -> Iterator[tuple[str, LmTest]]:
    """MLflow refuses most punctuation in a key, so two inputs' names may come to the same."""
    taken = set()
    for position, step in enumerate(model.input_steps, 1):
        word = re.sub(r"[^\w-]+", "_", step.candidate.replace("+", " plus ")).strip("_")[:100]
        word = f"{word}_{position}" if word in taken else word
        taken.add(word)
        if step.test:
            yield f"lm_input_{word}", step.test
    for size in model.size_steps:
        if size.test:
            yield f"lm_mfs_{size.size}", size.test


def _errors(outcome: Outcome, label: str | None) -> dict[str, float]:
    """An undefined measure has no key."""
    return {
        f"{score.period}_{measure}" + ("" if score.horizon == 1 else f"_h{score.horizon}"): value
        for score in outcome.scores
        if score.label == label
        for measure in MEASURES
        if (value := getattr(score.errors, measure)) is not None
    }
