"""The write-up's files, against statsmodels and against each other."""

import io
import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from simulations import ar2
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.stattools import adfuller, kpss
from studies import run_study

from mudik import Anfis
from mudik.arimax.unit_roots import unit_root_tests
from mudik.cli.outcomes import show_outcome
from mudik.evaluation.study import begin
from mudik.forecaster.stages import fit
from mudik.months import month_of
from mudik.report.page import series_page
from mudik.report.write_up import write_up
from mudik.series import Series
from mudik.settings import Settings
from mudik.sources.example import example_series
from mudik.tasks.outputs import Outputs

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def outcome():
    """The 2022 paper's window, without the hybrid's trial and the backtest, which take time."""
    whole = example_series()
    series = replace(whole, start=month_of(2006, 1), values=whole.values[60:227])
    study = begin(series, Settings("paper"), month_of(2017, 1), brief=True)
    return run_study(study, 12)


@pytest.fixture(scope="module")
def files(outcome):
    return write_up(outcome)


@pytest.fixture(scope="module")
def table(files):
    return cache(lambda name: pd.read_csv(io.StringIO(files[f"{name}.csv"])))


def test_the_training_fit_comes_first_and_the_contents_name_every_file(files):
    folders = list(dict.fromkeys(path.rpartition("/")[0] for path in files))
    encodings = [f"1-training/{name}" for name in ("none", "dummy", "proportion")]
    assert folders == ["", "1-training", *encodings, "2-final"]
    for path, content in list(files.items())[1:]:
        assert f"\n{path.rpartition('/')[2]} " in files["README.txt"]
        assert content[:4] == b"\x89PNG" if path.endswith(".png") else isinstance(content, str)


def test_the_holidays_are_the_2022_papers_table_1(table):
    rows = table("holidays").set_index("date").drop(columns="holiday")
    assert len(rows) == 14
    assert rows.loc["2008-10-01"].tolist() == [1, 0.3, 0.7, 0]
    assert rows.loc["2014-07-28"].tolist() == [4, 0, 0.7, 0.3]
    regressors = table("1-training/regressors").set_index("ds")
    assert regressors.loc["2014-08"].tolist()[1:] == [0, 0, 1, 0.3]
    assert regressors.index[-1] == "2016-12"


def test_each_subset_of_lags_is_autoregs(table):
    changes, subsets = np.diff(table("1-training/regressors").y), table("1-training/lag_subsets")
    candidates = table("1-training/pacf").query("significant").lag
    assert (len(subsets), subsets.chosen.sum()) == (2 ** len(candidates) - 1, 1)
    for row in subsets[:: len(subsets) // 5].itertuples():
        ours = table("1-training/lag_coefficients").query("model == @row.model")
        lags = [int(term.split()[1]) for term in ours.term]
        theirs = AutoReg(changes, lags, "n", hold_back=candidates.max()).fit()
        ssr, total = theirs.resid @ theirs.resid, row.n * changes[-row.n :].var()
        assert ours.estimate.tolist() == pytest.approx(theirs.params, rel=1e-6)
        assert (row.ssr, row.aic, row.r2) == pytest.approx((ssr, theirs.aic, 1 - ssr / total))
        white = acorr_ljungbox(theirs.resid, [row.ljung_box_lag], model_df=len(lags))
        assert row.ljung_box_p == pytest.approx(white.lb_pvalue.iloc[0], rel=1e-4)


def test_the_chosen_subset_has_the_models_own_coefficients(outcome, table):
    model = outcome.model
    name = table("2-final/calendar_subsets").query("chosen").model.item()
    rows = table("2-final/calendar_coefficients").query("model == @name")
    own = model.engine.coefficients(model.y, model.regressors(167), model.calendar.names)
    assert name == model.arimax.name
    assert rows.std_error.tolist() == pytest.approx([each.std_error for each in own], rel=1e-4)


@pytest.mark.filterwarnings("ignore")
def test_the_parameters_and_the_fis_file_give_the_fit_and_its_errors(files, table, tmp_path):
    data, folder = table("2-final/regressors"), "1-training/proportion"
    data = data.assign(**{f"lag {lag}": data.y.shift(lag) for lag in range(1, 14)})
    data["Eid proportion"] = table("1-training/regressors")["Eid proportion"]
    consequents, fits = table(f"{folder}/consequents").set_index("rule"), table(f"{folder}/fit")
    x = data[consequents.columns[:-1]][13:132]
    weights = pd.DataFrame(1.0, x.index, consequents.index)
    for row in table(f"{folder}/premises").itertuples():
        weights[row.rules] *= np.exp(-0.5 * ((x[row.input] - row.c) / row.sigma) ** 2)
    by_hand = (x.assign(constant=1) @ consequents.T * weights).sum(axis=1) / weights.sum(axis=1)
    assert by_hand.tolist() == pytest.approx(fits.fitted[x.index].tolist())
    (tmp_path / "a.fis").write_text(files[f"{folder}/anfis.fis"])
    assert Anfis.from_fis(tmp_path / "a.fis").predict(x) == pytest.approx(by_hand)
    errors = table("1-training/errors").query("model == 'paper-proportion' and horizon == 1")
    test = fits.query("period == 'test'")
    assert (len(test), np.sqrt((test.residual**2).mean())) == pytest.approx(
        (35, errors.test_rmse.item())
    )


def test_the_lm_tables_count_the_rows_that_the_network_was_trained_on(outcome, table):
    tests = table("2-final/lm_inputs").iloc[1:]
    assert set(tests.n) == {167 - max(outcome.model.specification.lags)}
    assert (tests.added == (tests.lm > tests.critical)).all()


@pytest.mark.filterwarnings("ignore")
def test_unit_root_tests_tell_a_random_walk_from_its_changes():
    walk = 1e9 + 1e6 * np.cumsum(ar2(2, 300))
    tests = unit_root_tests(walk, 1, 0.05)
    assert [test.stationary for test in tests] == [False, False, True, True]
    assert (tests[0].statistic, tests[0].p_value, tests[0].lag) == pytest.approx(adfuller(walk)[:3])
    assert (tests[1].statistic, tests[1].bound) == (pytest.approx(kpss(walk, nlags=16)[0]), "<")
    assert unit_root_tests(walk, 1, 0.001)[1].alpha == 0.01
    assert unit_root_tests(np.full(40, 3.0), 1, 0.05) == []


def test_the_page_gives_each_tests_lag_and_level(outcome):
    text = " ".join(re.sub(r"<[^>]*>", " ", series_page(outcome)).split())
    assert re.search(r"Ljung-Box 24 <?\S+ 5% ", text)
    adf = unit_root_tests(outcome.model.y, 1, 0.05)[2]
    assert re.search(rf"ADF, first differences {adf.lag} \S+ {adf.p_value:.3f} 5% ", text)
    assert re.search(r"judged at 5% Step 2: calendar terms .*? \(24\)", text)


def test_an_encoding_without_a_term_says_so_wherever_it_is_shown(capsys):
    series = Series("plain", month_of(2010, 1), 50 + np.cumsum(ar2(0, 60)))
    settings = Settings("paper", encoding="dummy", alpha=0.001, membership="trapezoid")
    outcome = run_study(begin(series, settings, brief=True), 12)
    show_outcome(outcome)
    assert "no term kept" in " ".join(capsys.readouterr().err.split())
    assert "ANFIS, holiday dummies: no term kept" in series_page(outcome)
    files = write_up(outcome, "id")
    for name in ("errors", "models", "calendar_subsets", "lm_inputs"):
        assert "tanpa suku terpilih" in files[f"1-training/{name}.csv"]
    assert "'mudik_trapmf'" in files["2-final/anfis_exact.fis"]
    assert not re.search(r"\b(the|and|of|is)\b", files["README.txt"] + files["2-final/rules.txt"])


@pytest.mark.parametrize("kind", ["zero", "hostile"])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_awkward_series_have_a_write_up_even_untested_and_pinned(studied, kind):
    outcome = studied(kind)
    pinned = fit(outcome.model.series, outcome.model.settings, outcome.model.specification)
    files = write_up(replace(outcome, model=pinned, trials=(), scores=()))
    assert "there is no 1-training" in files["README.txt"]
    assert files["2-final/lm_inputs.csv"].count("\n") == 1
    assert not re.search(
        r"\b(nan|None)\b", "".join(f for f in files.values() if isinstance(f, str))
    )


def test_the_hybrid_has_none(studied):
    assert write_up(studied("constant")) == {}


def test_one_series_fills_the_folder_and_several_have_one_each(files, tmp_path):
    outputs = Outputs(tmp_path, "en")
    outputs.add_write_up("a", files, alone=True)
    outputs.add_write_up("../b", files, alone=False)
    assert (tmp_path / "write-up/2-final/fit.png").read_bytes() == files["2-final/fit.png"]
    assert len(list(tmp_path.glob("write-up/b-*/1-training/dummy/rules.txt"))) == 1
