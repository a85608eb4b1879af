"""A run's files, drawn again from a stored model. No Prefect is needed for that."""

import tempfile
from collections.abc import Sequence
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


def in_full(
    model: Fitted, horizon: int, test_from: int | None = None, brief: bool = False
) -> study.Outcome:
    """The stored model and its forecast, beside rivals and a backtest that are fitted now."""
    planned = replace(study.begin(model.series, model.settings, test_from, brief), final=())
    trials = study.advance(planned, complete)
    outcome = study.finish(replace(trials, final=(model,)), horizon, model.tie)
    return replace(outcome, model=model, notes=tuple(dict.fromkeys(outcome.notes)))


def redraw(outcomes: Sequence[study.Outcome], out: Path, lang: str) -> None:
    """As a run that had refitted these series alone would write them, except for forecast.csv."""
    alone, brief = len(outcomes) == 1, len(outcomes) > study.MOST_FULL_STUDIES
    with tempfile.TemporaryDirectory(prefix="mudik-") as scratch:
        outputs = Outputs(Path(scratch), lang)
        wanted = {name: table for name, table in RESULTS.items() if not (brief and table.full_only)}
        outputs.add_tables({name: table.checked(outcomes) for name, table in wanted.items()}, brief)
        for each in outcomes:
            page = None if brief else series_page(each, lang, alone=alone)
            outputs.add_series(each.model.series.name, summarise(each), page)
        outputs.finish({}, alone)
        if alone:
            outputs.write("model.json", model_to_json(outcomes[0].model))
            own = Path(page_path(outcomes[0].model.series.name))  # As a run of several named them.
            for path, drawn in [(own, "report.html"), (own.with_suffix(".png"), "forecast.png")]:
                if (out / path).exists():
                    outputs.write(str(path), (outputs.folder / drawn).read_bytes())
        (outputs.folder / "forecast.csv").unlink()
        outputs.copy_to(out)
