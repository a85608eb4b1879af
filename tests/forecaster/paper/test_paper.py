import numpy as np
import pytest

from mudik.evaluation.holdout import score, try_model
from mudik.forecaster.stages import complete, fit, plan
from mudik.settings import Settings
from mudik.sources.example import example_series, simulate_arimax

PAPER = Settings("paper")


def test_the_2021_simulation_does_better_with_the_calendar():
    ratios = []
    for seed in range(12):
        series = simulate_arimax(seed)
        rmse = []
        for history in plan(series.until(series.start + 212), PAPER)[:2]:
            forecasts = complete(history).one_step(series.values)
            rmse.append(np.linalg.norm((series.values - forecasts)[213:]))
        ratios.append(rmse[1] / rmse[0])
    # Not always: the test period may wander outside the levels that the rules were fitted on.
    assert np.mean(np.array(ratios) < 1) >= 0.75
    assert np.mean(ratios) < 0.8


def test_the_search_recovers_the_simulated_terms_and_coefficients():
    settings = Settings("paper", encoding="dummy", lags=(1, 11, 12), criterion="bic")
    model = fit(example_series(), settings)
    assert model.arimax.name == "ARIMA([1,11,12],1,0) + Eid month + Eid month after"
    assert model.engine.linear.model.phi == pytest.approx([-0.3, 0.15, 0.45], abs=0.1)
    assert model.engine.linear.model.beta == pytest.approx([14_000, 7_000], rel=0.05)
    assert len(model.candidates) == 8


def test_the_encoding_is_chosen_inside_the_history():
    assert fit(example_series(), PAPER).encoding == "dummy"


@pytest.mark.parametrize(
    "options",
    [{"difference": 0}, {"difference": 2}, {"partition": "grid"}, {"membership": "trapezoid"}],
)
def test_other_choices_still_beat_last_month_as_a_forecast(options):
    series = example_series()
    model = fit(series.until(series.end - 36), Settings("paper", encoding="dummy", **options))
    trials = try_model(model, series, series.end - 35, brief=True)
    (found,) = (
        s for s in score(trials, series.values, 264) if (s.period, s.horizon) == ("test", 1)
    )
    assert found.errors.rmse < np.diff(series.values)[-36:].std()


@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_a_pinned_specification_gives_the_same_model_without_searching(method):
    series, settings = example_series(), Settings(method)
    model = fit(series, settings)
    again = fit(series, settings, model.specification)
    assert again.specification == model.specification
    assert not again.input_steps
    assert again.predict(12).mean == pytest.approx(model.predict(12).mean, rel=1e-3)


def test_an_option_of_the_other_method_is_not_ignored_in_silence():
    model = fit(example_series(), Settings(lags=(1, 12)))
    assert "do not apply to the hybrid method: lags" in model.notes[-1].en
