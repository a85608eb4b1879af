"""Both ARIMAX engines against statsmodels and against plain dense algebra."""

import numpy as np
import pytest
from scipy import optimize
from simulations import recursion
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.statespace.sarimax import SARIMAX

from mudik.arimax import likelihood
from mudik.arimax.covariance import PULSE, STEP, covariance_factor, polynomials
from mudik.arimax.diagnostics import check_residuals
from mudik.arimax.seasonal import UNKNOWN, Orders, Regression
from mudik.arimax.subset import fit_subsets
from mudik.forecaster.hybrid.structures import STRUCTURES

N = 120
ORDERS = [structure.orders for structure in STRUCTURES] + [Orders((2, 1, 1), (1, 1, 1))]


def data(seed=0, n=N + 12):
    x = np.random.default_rng(seed + 1).normal(size=(n, 2))
    noise = np.cumsum(recursion(lambda y: -0.4 * y[-1] + 0.4 * y[-12], seed, n))
    return noise + x @ [3.0, -2.0], x


def plain(n):
    return np.vstack([np.ones(n), np.zeros((2, n))])


def some_params(orders):
    return np.random.default_rng(3).uniform(-0.8, 0.8, orders.counts.sum())


def sarimax(orders, params, z, **options):
    """statsmodels' model, and our parameters in its order and signs."""
    ar, ma = polynomials(params, orders.counts)
    p, seasonal_p, q, seasonal_q = orders.counts
    theirs = [
        *-ar[1 : p + 1],
        *ma[1 : q + 1],
        *-ar[12 : 12 + seasonal_p],
        *ma[12 : 12 + seasonal_q],
    ]
    model = SARIMAX(
        z,
        order=orders.regular,
        seasonal_order=(*orders.seasonal, 12),
        concentrate_scale=True,
        **options,
    )
    return model, np.array(theirs)


@pytest.mark.parametrize("orders", ORDERS, ids=str)
def test_the_likelihood_is_statsmodels_exact_one(orders):
    z, params = data()[0], some_params(orders)
    table = orders.difference(z[:, None])
    m = len(table)
    ours = likelihood.deviance(params, orders.counts, orders.diff, table, plain(len(z)), m)
    model, theirs = sarimax(orders, params, z, simple_differencing=True)
    assert ours + m * (np.log(2 * np.pi / m) + 1) == pytest.approx(-2 * model.loglike(theirs))


@pytest.mark.parametrize("orders", ORDERS, ids=str)
def test_forecasts_and_missing_months_agree_with_statsmodels(orders):
    z, params, variances = data()[0][:N], some_params(orders), plain(N)
    variances[PULSE, [40, 41, N - 2]] = UNKNOWN
    model, theirs = sarimax(orders, params, np.where(variances[PULSE] > 0, np.nan, z))
    result = model.smooth(theirs)
    ours = Regression(orders, params, z, np.zeros((N, 1)), np.ones(1), variances)
    mean, sd, _ = ours.forecast(np.zeros((14, 1)), ours.beta, np.array([1.0, 0, 0]))
    assert mean == pytest.approx(result.forecast(14), abs=2e-3)
    assert sd == pytest.approx(result.get_forecast(14).se_mean, rel=2e-3)
    estimates = z - ours.shock_estimates()[PULSE]
    assert estimates[40:42] == pytest.approx(
        result.smoother_results.smoothed_forecasts[0, 40:42], abs=2e-3
    )


def test_the_maximum_and_coefficients_agree_with_statsmodels():
    orders, (z, x) = Orders((0, 1, 1), (1, 0, 0)), data(n=300)
    ours = Regression(orders, np.zeros(2), z, x, np.full(2, 1e3), plain(300))
    ours.maximise(np.zeros(2), 0.0, 1e-6)
    model, mine = sarimax(orders, ours.params, z, exog=x, simple_differencing=True)
    assert np.r_[ours.beta, mine] == pytest.approx(model.fit(disp=False).params, abs=0.01)


@pytest.mark.parametrize("orders", ORDERS, ids=str)
def test_shocks_priors_and_rolling_errors_agree_with_dense_algebra(orders):
    (z, x), params, sd, variances = data(n=60), some_params(orders), np.array([0.5, 2]), plain(60)
    variances[PULSE, [0, 5, 30, 59]], variances[STEP, [3, 14, 45]] = 9.0, 4.0
    ours = Regression(orders, params, z, x, sd, variances)

    pulses, steps = orders.difference(np.eye(60)), orders.difference(np.tri(60))
    w, design = orders.difference(z), orders.difference(x)
    lag = np.abs(np.subtract.outer(np.arange(len(w)), np.arange(len(w))))
    covariance = (
        arma_acovf(*polynomials(params, orders.counts), len(w))[lag] + design * sd**2 @ design.T
    )
    covariance += pulses * variances[PULSE] @ pulses.T + steps * variances[STEP] @ steps.T
    solved, lower = np.linalg.solve(covariance, w), np.linalg.cholesky(covariance)

    assert ours.beta == pytest.approx(sd**2 * (design.T @ solved))
    assert ours.sigma2 == pytest.approx(w @ solved / len(w))
    assert ours.shock_estimates()[PULSE] == pytest.approx(variances[PULSE] * (pulses.T @ solved))
    assert ours.shock_estimates()[STEP] == pytest.approx(variances[STEP] * (steps.T @ solved))
    errors, spreads = ours.rolling_errors()
    assert errors == pytest.approx(np.linalg.solve(lower, w) * np.diag(lower))
    assert spreads == pytest.approx(np.diag(lower) ** 2)


def test_changing_innovation_variances_agree_with_dense_algebra():
    ma, variances = np.array([1.0, -0.6, 0.2]), plain(10)
    variances[0] = np.random.default_rng(0).uniform(0.5, 3, 10)
    band = covariance_factor(np.ones(1), ma, np.array([1.0, -1.0]), variances)
    loadings = sum(ma[j] * np.eye(9, 11, 2 - j) for j in range(3))
    dense = loadings * np.r_[variances[0, 1], variances[0, 1], variances[0, 1:]] @ loadings.T
    assert band[:, -1] == pytest.approx(np.diag(np.linalg.cholesky(dense)))


def subsets(y, x, included, lags=(1, 2, 12), difference=1):
    rows = np.arange(len(y)) >= max(lags) + difference
    return fit_subsets(y, x, rows, lags, difference, np.array(included, bool), "aic")


@pytest.mark.parametrize("difference", [0, 1])
def test_subsets_agree_with_autoreg_on_common_rows(difference):
    y = data()[0] + 50
    found = subsets(
        y, np.zeros((len(y), 0)), [[1, 0, 0], [1, 0, 1], [1, 1, 1]], difference=difference
    )
    assert (np.diff(found.aic) >= 0).all()
    for index in range(3):
        model, trend = found.model(index), "n" if difference else "c"
        theirs = AutoReg(np.diff(y, difference), list(model.lags), trend, hold_back=12).fit()
        assert model.phi == pytest.approx(theirs.params[1 - difference :], abs=1e-4)
        assert (found.aic[index], found.bic[index]) == pytest.approx((theirs.aic, theirs.bic))
        assert found.largest_p[index] == pytest.approx(
            theirs.pvalues[1 - difference :].max(), abs=0.02
        )


def test_a_subset_with_regressors_agrees_with_nonlinear_least_squares_and_sarimax():
    y, x = data(n=412)
    model = subsets(y[:400], x[:400], [[1, 0, 1, 1, 1]]).model(0)

    def errors(values):
        u = np.diff(y[:400] - x[:400] @ values[2:])
        return u[12:] - values[0] * u[11:-1] - values[1] * u[:-12]

    ours = np.r_[model.phi, model.beta]
    assert ours == pytest.approx(optimize.least_squares(errors, np.zeros(4)).x, abs=1e-4)
    assert model.residuals(y[:400], x[:400])[13:] == pytest.approx(errors(ours))
    theirs = SARIMAX(y[:400], x[:400], order=([1, 12], 1, 0), concentrate_scale=True)
    params = np.r_[model.beta, model.phi]
    assert params == pytest.approx(theirs.fit(disp=False).params, abs=0.02)
    assert model.forecast(y[:400], x) == pytest.approx(
        theirs.filter(params).forecast(12, exog=x[400:])
    )


def test_ljung_box_agrees_with_statsmodels():
    residuals = np.random.default_rng(0).normal(size=150)
    expected = acorr_ljungbox(residuals, [24], model_df=3).lb_pvalue.iloc[0]
    assert check_residuals(residuals, 3).ljung_box_p == pytest.approx(expected)
