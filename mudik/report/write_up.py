"""The papers' tables and figures for one series, as files: the training fit, then the final one."""

from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

import pandas as pd

from mudik.anfis.fis_writing import fis_files, own_kinds
from mudik.evaluation.study import Outcome
from mudik.forecaster.fitted import Fitted
from mudik.report import write_up_tables as tables
from mudik.report.accuracy import procedure_trials
from mudik.report.fis_export import system_of
from mudik.report.language import Language, printable
from mudik.report.rules import rule_sentences
from mudik.report.sheets import spreadsheet_csv
from mudik.wording import phrase

Files = dict[str, str | bytes]
_TRAINING, _FINAL = "1-training", "2-final"


def write_up(outcome: Outcome, lang: str = "en") -> Files:
    """Files by relative path, for a full study. There are none unless the forecast's method has
    a published procedure. The same outcome gives the same files."""
    t, final = Language(lang), outcome.model
    if not final.words("procedure"):
        return {}
    files: Files = {"holidays.csv": spreadsheet_csv(tables.holiday_table(final))}
    trials = procedure_trials(outcome)
    training = [model for model, _ in trials]
    if training:
        errors = tables.trial_errors(outcome, t)
        files |= _within(_TRAINING, _period_files(training, outcome.tested, errors, t))
    for model, forecasts in trials:
        fit = tables.fit_table(final, forecasts, outcome.test_from)
        files |= _within(f"{_TRAINING}/{model.encoding}", _network_files(model, fit, t))
    fit = tables.fit_table(final, final.one_step(final.y), None)
    files |= _within(_FINAL, _period_files([final], final.label, tables.final_errors(final, t), t))
    files |= _within(_FINAL, _network_files(final, fit, t))
    return {"README.txt": _contents(outcome, training, list(files), t), **files}


def _period_files(
    models: Sequence[Fitted], chosen: str | None, errors: pd.DataFrame, t: Language
) -> Files:
    from mudik.report import write_up_figures as figures  # matplotlib is slow to import.

    found = tables.shared_tables(models, chosen, t) | {"errors": errors}
    return {
        "series.png": figures.series_figure(models[0], t),
        "pacf.png": figures.pacf_figure(models[0], found["pacf"], t),
        **{f"{name}.csv": spreadsheet_csv(table) for name, table in found.items()},
    }


def _network_files(model: Fitted, fit: pd.DataFrame, t: Language) -> Files:
    from mudik.report import write_up_figures as figures

    files: Files = {"fit.csv": spreadsheet_csv(fit), "fit.png": figures.fit_figure(model, fit, t)}
    if base := model.rule_base:
        system, rules = system_of(base), enumerate(rule_sentences(model, base, t), 1)
        files |= {
            "premises.csv": spreadsheet_csv(tables.premise_table(base)),
            "consequents.csv": spreadsheet_csv(tables.consequent_table(base)),
            "rules.txt": printable("".join(f"{number}. {rule}\n" for number, rule in rules)),
            "membership.png": figures.membership_figure(model, base, t),
            "network.png": figures.network_figure(model, base, t),
            **fis_files(system, "anfis.fis", exact=False),
        }
        if own_kinds(system):
            files |= fis_files(system, "anfis_exact.fis", exact=True)
    return files


def _within(folder: str, files: Mapping[str, str | bytes]) -> Files:
    return {f"{folder}/{name}": content for name, content in files.items()}


def _contents(outcome: Outcome, training: list[Fitted], paths: list[str], t: Language) -> str:
    """What each folder and each kind of file holds, and every note on the models."""
    final = outcome.model
    lines = [final.series.name, t.phrase(phrase("write-up/about"))]
    folders = {f"{_TRAINING}/{model.encoding}": model for model in training} | {_FINAL: final}
    if not training:
        lines += ["", t.phrase(phrase("write-up/no-training"))]
    for folder, model in folders.items():
        span = t.span(model.series.start, model.series.end)
        lines += ["", f"{folder}: {t.phrase(model.words('name'))}; {span}"]
        lines += [f"  {t.formula(model.arimax.name)}"]
        lines += [f"  - {t.note(note)}" for note in model.notes]
    lines += [t.note(note) for note in outcome.notes if note.code == "trial-failed"]
    lines.append("")
    for name in dict.fromkeys(PurePosixPath(path).name for path in paths):
        key = "function.m" if name.endswith(".m") else name
        lines.append(f"{name:<29}{t.phrase(phrase(f'write-up/{key}'))}")
    return printable("\n".join([*lines, ""]))
