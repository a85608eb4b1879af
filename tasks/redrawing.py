"""A run's files, drawn again from a stored model. No Prefect is needed for that."""

import tempfile
from dataclasses import replace
from pathlib import Path

from mudik.evaluation import study
from mudik.forecaster.documents import model_to_json
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.stages import complete
from mudik.report.index import summarise
from mudik.report.page import series_page
from mudik.tasks.outputs import Outputs, page_path
from mudik.tasks.stage_tables import RESULTS


def in_full(model: Fitted, horizon: int, test_from: int | None = None) -> study.Outcome:
    """The stored model and its forecast, beside rivals and a backtest that are fitted now."""
    planned = replace(study.begin(model.series, model.settings, test_from), final=())
    trials = study.advance(planned, complete)
    outcome = study.finish(replace(trials, final=(model,)), horizon)
    return replace(outcome, model=model, notes=tuple(dict.fromkeys(outcome.notes)))


def redraw(outcome: study.Outcome, out: Path, lang: str) -> None:
    """As a run that had refitted this series alone would write them, except for forecast.csv."""
    name, page = outcome.model.series.name, series_page(outcome, lang)
    with tempfile.TemporaryDirectory(prefix="mudik-") as scratch:
        outputs = Outputs(Path(scratch), lang)
        outputs.add_tables({key: t.checked([outcome]) for key, t in RESULTS.items()}, brief=False)
        outputs.add_series(name, summarise(outcome), page)
        outputs.write("model.json", model_to_json(outcome.model))
        outputs.finish({}, alone=True)
        own = Path(page_path(name))  # Where a run of several series put its page and its image.
        for path, drawn in [(own, "report.html"), (own.with_suffix(".png"), "forecast.png")]:
            if (out / path).exists():
                outputs.write(str(path), (outputs.folder / drawn).read_bytes())
        (outputs.folder / "forecast.csv").unlink()
        outputs.copy_to(out)
