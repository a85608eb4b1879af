"""The two steps of the search, pinned terms, and the chosen ARIMAX's coefficients."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import least_squares
from simulations import ar2
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.statespace.sarimax import SARIMAX

from mudik.arimax.subset import common_rows
from mudik.arimax.subset_names import columns_in, lags_in, lags_tried, subset_name
from mudik.errors import MudikError
from mudik.forecaster.documents import model_from_json, model_to_json
from mudik.forecaster.paper.subset_search import search_subsets
from mudik.forecaster.stages import add_calendar, complete, fit, plan
from mudik.forecaster.summary import summarise
from mudik.months import month_of
from mudik.series import Series
from mudik.settings import Holiday, Settings
from mudik.sources import read_series
from mudik.sources.example import example_series, simulate_arimax

PAPER = Settings("paper")
NO_EID = Series("simulated", month_of(2005, 1), 50 + np.cumsum(ar2(0, 150)))


def searched(series, settings=PAPER):
    return [search_subsets(add_calendar(history)) for history in plan(series, settings)]


def coefficients(model):
    x = model.regressors(len(model.series))
    return model.engine.coefficients(model.y, x, model.calendar.names)


@pytest.mark.parametrize("seed", range(5))
def test_the_lags_are_the_best_that_pass_and_the_terms_the_best_that_are_significant(seed):
    (plain, notes), *others = searched(simulate_arimax(seed))
    relaxed = " ".join(note.en for note in notes if note.code == "checks-relaxed")

    def passes(candidate):
        return (
            candidate.largest_p < 0.05
            and ("white-noise" in relaxed or candidate.checks.ljung_box_p >= 0.05)
            and ("normal" in relaxed or candidate.checks.normality_p >= 0.05)
        )

    assert next(filter(passes, plain.candidates)).weight == 1
    for choice, _ in others:
        assert choice.model.lags == plain.model.lags
        assert np.diff([candidate.aic for candidate in choice.candidates]).min() >= 0
        assert next(c for c in choice.candidates if "Eid" in c.name and c.largest_p < 0.05).weight
        assert sum(candidate.weight for candidate in choice.candidates) == 1


def test_on_real_series_an_encoding_keeps_a_term_wherever_one_is_significant(shared):
    kept = {}
    for series in read_series([shared / "series" / "indonesia.csv"]):
        if series.start > month_of(2017, 1):
            continue
        for history in map(add_calendar, plan(series.until(month_of(2019, 12)), PAPER)[1:]):
            choice, notes = search_subsets(history)
            alone = [c.largest_p for c in choice.candidates if c.name.count("Eid") == 1]
            assert len(alone) == history.x.shape[1]
            assert choice.model.columns or min(alone) >= 0.05
            assert any(note.code == "no-term" for note in notes) == (not choice.model.columns)
            kept[series.name, history.encoding] = choice.model
    makassar = kept["sea_makassar_departures", "dummy"]
    assert (makassar.lags, makassar.columns) == ((1, 11, 12), (1, 2))
    assert makassar.beta.min() > 0


def test_the_fit_finds_the_lower_of_two_minima(shared):
    table = read_series([shared / "series" / "indonesia.csv"])
    series = next(s for s in table if s.name == "sea_tanjung_perak_arrivals")
    settings = Settings("paper", encoding="dummy", terms=("before", "month", "after"))
    history = add_calendar(plan(series.until(month_of(2019, 12)), settings)[0])
    choice, _ = search_subsets(history)
    model, y, x, p = choice.model, history.y, history.x, len(choice.model.lags)
    rows = common_rows(y, 1, lags_tried(each.name for each in choice.candidates))

    def errors(values):
        return replace(model, phi=values[:p], beta=values[p:]).residuals(y, x)[rows]

    starts = np.zeros(3), np.linalg.lstsq(np.diff(x, axis=0), np.diff(y))[0]
    minima = [
        2 * least_squares(errors, np.r_[np.zeros(p), beta], x_scale="jac").cost for beta in starts
    ]
    assert model.estimates(y, x, rows).squares == pytest.approx(min(minima), rel=1e-5)


def test_an_encoding_that_keeps_no_term_says_so_even_beside_a_regressor():
    push = Series("push", NO_EID.start, np.random.default_rng(5).normal(size=170))
    series = replace(NO_EID, values=NO_EID.values + 5 * push.values[:150])
    settings = Settings("paper", encoding="dummy", alpha=0.001, regressors=(push,))
    model = model_from_json(model_to_json(fit(series, settings)))
    assert model.specification.terms == ("push",)
    assert "'holiday dummies' kept no holiday term" in summarise(model)
    assert model.words("name").en == "ANFIS, holiday dummies: no term kept"
    assert model.words("no-term").id == "tanpa suku terpilih"
    assert "no holiday term" in summarise(fit(series, settings, model.specification))
    assert fit(example_series(), Settings("paper", encoding="dummy")).words("no-term") is None
    assert fit(NO_EID, replace(settings, encoding="none")).words("no-term") is None


def test_a_term_that_the_lm_tests_leave_out_is_said_to_be_missing_from_the_anfis_alone():
    model = fit(NO_EID, Settings("paper", terms=("Eid month",), alpha=0.001))
    assert (model.specification.terms, "Eid month" in model.engine.inputs) == (
        ("Eid month",),
        False,
    )
    assert "ANFIS forecasts without the holiday" in summarise(model)
    assert model.words("no-term")
    assert not model.linear_only().words("no-term")


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        (["eid_month_BEFORE"], ["Eid month before"]),
        (["month", "after"], ["Eid month", "Eid month after"]),
        (["D_t, D_{t+1}"], ["Eid month", "Eid month after"]),
        (["bulan sebelum Idulfitri", "Dt-1"], ["Eid month before"]),
        (["month of Eid al-Fitr"], ["Eid month"]),
        (["DP"], ["Eid proportion"]),
    ],
)
def test_pinned_terms_are_kept_though_not_significant_and_choose_the_encoding(terms, expected):
    model = fit(NO_EID, Settings("paper", terms=tuple(terms)))
    assert list(model.specification.terms) == expected


def test_the_encodings_that_no_term_names_are_still_searched_for_comparison():
    settings = Settings("paper", terms=("before",), lags=(1, 11, 12))
    models = [complete(history) for history in plan(example_series(), settings)]
    assert [m.specification.terms for m in models] == [
        (),
        ("Eid month before",),
        ("Eid proportion",),
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"terms": ("Eid week",)}, "no calendar term 'Eid week'. The terms are 'Eid month before'"),
        ({"terms": ("",)}, "no calendar term ''"),
        ({"terms": ("Eid",)}, "could be any of 'Eid month', 'Eid proportion'"),
        ({"terms": ("Eid month",), "encoding": "proportion"}, "not one of the encoding"),
        ({"terms": ("Eid month",), "holidays": ()}, "These settings make none"),
        ({"terms": ("easter",), "holidays": (Holiday("easter"),)}, "'easter month', 'easter prop"),
    ],
)
def test_a_term_that_cannot_be_pinned_is_refused(options, message):
    with pytest.raises(MudikError, match=message):
        fit(NO_EID, Settings("paper", **options))


def test_a_name_is_read_back_whatever_the_regressors_are_called():
    terms = ["a", "a + b", "c) [1]", "b"]
    name = subset_name((1, 12), 1, ["a + b", "c) [1]"])
    assert (lags_in(name), columns_in(name, terms)) == ((1, 12), (1, 2))


def test_without_terms_the_coefficients_are_autoregs():
    model = fit(example_series(), Settings("paper", encoding="none"))
    longest = max(max(lags_in(candidate.name)) for candidate in model.candidates)
    lags = list(model.specification.lags)
    theirs = AutoReg(np.diff(model.y), lags, "n", hold_back=longest).fit()
    ours = coefficients(model)
    assert [c.term for c in ours] == [f"lag {lag}" for lag in lags]
    assert [c.estimate for c in ours] == pytest.approx(theirs.params, rel=1e-6)
    unbiased = theirs.bse * np.sqrt(theirs.nobs / theirs.df_resid)
    assert [c.std_error for c in ours] == pytest.approx(unbiased, rel=1e-6)
    assert max(c.p_value for c in ours) == pytest.approx(model.arimax.largest_p, rel=1e-4)


@pytest.mark.parametrize("kind", ["new", "undifferenced", "release 0.1"])
def test_coefficients_and_errors_agree_with_sarimax(kind):
    if kind == "release 0.1":
        path = Path(__file__).parents[2] / "fixtures" / "format-1" / "models" / "paper.json"
        model = model_from_json(path.read_text())
    elif kind == "new":
        model = fit(example_series(), Settings("paper", lags=(1, 11, 12), encoding="dummy"))
    else:
        series = replace(NO_EID, values=50 + ar2(3, 240))
        model = fit(series, Settings("paper", lags=(1, 2), difference=0, terms=("month",)))
    chosen, d, ours = model.specification, model.settings.difference, coefficients(model)
    x = model.regressors(len(model.y))[:, [model.calendar.names.index(t) for t in chosen.terms]]
    x = x if d else np.column_stack([x, np.ones(len(x))])
    p, unit = len(chosen.lags), np.diff(model.y).std()
    # The months that only start the lags are left out of the likelihood, as they are of ours.
    burn = max(max(lags_in(candidate.name)) for candidate in model.candidates)
    theirs = SARIMAX(
        model.y / unit,
        x,
        order=(list(chosen.lags), d, 0),
        simple_differencing=True,
        enforce_stationarity=False,
        loglikelihood_burn=burn,
    ).fit(disp=False, cov_type="oim", maxiter=200)
    units = np.r_[np.ones(p), np.full(x.shape[1], unit)]
    params, errors = (np.roll(v[:-1], p) * units for v in (theirs.params, theirs.bse))
    assert {c.model for c in ours} == {model.arimax.name}
    assert (np.abs([c.estimate for c in ours] - params) < 0.01 * errors).all()
    assert [c.std_error for c in ours] == pytest.approx(errors, rel=0.04)
