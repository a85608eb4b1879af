import json
import logging
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from operations.projects import CONFIG, scaled
from processes import free_port
from prometheus_client.parser import text_string_to_metric_families
from simulations import passengers

from mudik.errors import MudikError
from mudik.months import format_month, parse_month
from mudik.operations.contacts import Contacts
from mudik.operations.ledger import Run, write_ledger
from mudik.operations.monitoring import alerts
from mudik.operations.monitoring.notifications import notify
from mudik.operations.monitoring.scoring import Scored
from mudik.operations.monitoring.watch import is_owed, take_note
from mudik.operations.policy import Schedule, Thresholds, utc_now
from mudik.sources import ReadOptions, read_series

SERIES = passengers(months=120)


def replay(project, series, lengths):
    for months in lengths:
        project.supply(series, months=months)
        project.retrain()


def real_alerts(project, webhook, shared, name):
    """Each alert sent during the replay, with the last month of the data that raised it."""
    (series,) = read_series([shared / "series" / "indonesia.csv"], ReadOptions(series=(name,)))
    project.configure(CONFIG + webhook.setting)
    sent = []
    for month in range(parse_month("2019-01"), parse_month("2020-06") + 1):
        replay(project, series, [month - series.start + 1])
        sent += [(format_month(month), code) for code in webhook.codes[len(sent) :]]
    assert project.champion(name).data.end == parse_month("2020-06")
    return sent


def test_replaying_retail_sales_is_calm_in_2019_and_raises_the_collapse(project, webhook, shared):
    sent = real_alerts(project, webhook, shared, "retail_sales_total")
    assert len([month for month, _ in sent if month < "2020"]) <= 2
    assert {("2020-03", "far-outside"), ("2020-04", "far-outside")} & set(sent)


def test_replaying_juanda_raises_its_fall_by_june_2019(project, webhook, shared):
    sent = real_alerts(project, webhook, shared, "air_juanda_domestic")
    assert sent[0][0] <= "2019-06"


def test_an_eid_peak_that_was_forecast_is_no_alert_and_a_missing_one_is(project):
    series, plain = passengers(months=120, eid=0.8), passengers(months=120, eid=0)
    peak = 96 + int(np.argmax((series.values / plain.values)[96:108]))
    replay(project, series, [peak, peak + 1])
    assert not project.alerts()
    replay(project, scaled(series, peak, plain.values[peak] / series.values[peak]), [peak + 1])
    assert "far-outside" in project.alerts()


def test_an_alert_is_sent_once_cleared_when_it_ends_and_sent_if_it_returns(project, webhook):
    project.configure(CONFIG + webhook.setting)
    replay(project, SERIES, [100])
    for factor, expected in [(2, 1), (2, 1), (1, 1), (0.5, 2)]:
        project.supply(scaled(SERIES, 100, factor), months=101)
        take_note(project.home, project.read(), utc_now())
        notify(project.home, Contacts({"webhook": webhook.url}), utc_now())
        assert webhook.codes == ["far-outside"] * expected
        assert project.alerts() == ({"far-outside"} if factor != 1 else set())
    assert len(project.publications()) == 1


def test_a_failed_delivery_is_repeated_and_never_shows_the_address(
    project, webhook, command, caplog, capsys
):
    caplog.set_level(logging.DEBUG)
    project.configure(CONFIG + webhook.setting)
    webhook.status = 503
    replay(project, scaled(replace(SERIES, name="<!channel>"), 100, 2), [100, 101])
    assert project.alerts() == {"far-outside", "webhook-failed"}
    shown = [command("status", "--json").stdout]
    for port in (free_port(), "not-a-port"):
        url = f"http://127.0.0.1:{port}/{webhook.SECRET}"
        shown.append(notify(project.home, Contacts({"webhook": url}), utc_now())[1])
    webhook.status = 200
    project.retrain()
    project.retrain()
    assert webhook.codes == ["far-outside"]
    assert project.alerts() == {"far-outside"}
    assert "&lt;!channel&gt;" in webhook.bodies[0]["text"]
    stored = (project.home / "published.db").read_bytes().decode("latin-1")
    assert webhook.SECRET not in "".join([*shown, stored, caplog.text, *capsys.readouterr()])


def test_a_faulty_configuration_is_a_failed_run_that_reaches_the_webhook(project, webhook):
    project.configure(CONFIG + "horizn = 1\n" + webhook.setting)
    with pytest.raises(MudikError):
        project.retrain()
    assert webhook.codes == ["run-failed"]
    assert "horizn" in webhook.bodies[0]["text"]


def test_a_missed_retraining_is_owed_then_overdue_and_the_data_goes_stale(project):
    assert is_owed(project.home, Schedule(), utc_now())
    replay(project, SERIES, [100])
    due = Schedule().retraining_after(utc_now())
    assert not is_owed(project.home, Schedule(), due - timedelta(seconds=1))
    assert is_owed(project.home, Schedule(), due)
    assert not project.alerts(due + timedelta(hours=23))
    assert project.alerts(due + timedelta(hours=25)) == {"run-overdue"}

    later = utc_now() + timedelta(days=46)
    take_note(project.home, project.read(), later)
    assert "data-stale" in project.alerts(later)
    project.supply(SERIES, months=101)
    take_note(project.home, project.read(), later)
    assert "data-stale" not in project.alerts(later)


def test_a_run_under_a_fast_clock_switches_off_neither_overdue_nor_stale(project):
    replay(project, SERIES, [100])
    now = utc_now()
    ahead, due = now + timedelta(days=365), Schedule().retraining_after(now)
    project.supply(SERIES, months=101)
    take_note(project.home, project.read(), ahead)
    with write_ledger(project.home) as ledger:
        ledger.save_run(Run("retrain", ahead, ahead))
    assert not project.alerts()
    assert is_owed(project.home, Schedule(), now)
    assert project.alerts(due + timedelta(hours=25)) == {"run-overdue"}
    take_note(project.home, project.read(), now)
    assert "data-stale" in project.alerts(now + timedelta(days=46))


def test_a_home_whose_only_run_is_in_the_future_is_overdue(project):
    ahead = utc_now() + timedelta(days=365)
    with write_ledger(project.home) as ledger:
        ledger.save_run(Run("retrain", ahead, ahead))
    assert project.alerts() == {"run-overdue"}


def test_a_table_sets_thresholds_for_its_own_series(project, command):
    tables = CONFIG + "names = 'a'\noutside_sigmas = 100\n" + CONFIG + "names = 'b'\n"
    project.configure(tables)
    for months in (100, 101):
        project.supply(*(replace(scaled(SERIES, 100, 1.5), name=n) for n in "ab"), months=months)
        project.retrain()
    for _ in ("by the file", "by the policy that the home kept"):
        alerts = json.loads(command("status", "--json").stdout)["alerts"]
        assert [(each["series"], each["code"]) for each in alerts] == [("b", "far-outside")]
        project.config.unlink(missing_ok=True)


def test_data_that_ended_long_ago_is_stale_at_once_unless_until_ends_it(project):
    limit = "[alerts]\nstale_months = 4"
    project.configure(CONFIG + limit)
    replay(project, SERIES, [100])
    assert project.alerts() == {"data-stale"}
    project.configure(f'{CONFIG}until = "2016-04"\n{limit}')
    project.retrain()
    assert not project.alerts()


def test_blanking_the_zeros_before_a_series_began_is_no_alert(project):
    replay(project, scaled(SERIES, slice(0, 12), 0), [100])
    replay(project, scaled(SERIES, slice(0, 12), np.nan), [101])
    assert "history-shortened" not in project.alerts()


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        (scaled(SERIES, 99, 1.02), set()),
        (scaled(SERIES, 50, 1.2), {"history-revised"}),
        (scaled(SERIES, slice(None), 0.7), {"history-revised"}),
        (scaled(SERIES, slice(0, 12), np.nan), {"history-shortened"}),
    ],
    ids=["slight", "one month", "rebased", "first year gone"],
)
def test_a_changed_history_is_an_alert_until_the_next_month(project, changed, expected):
    replay(project, SERIES, [100])
    replay(project, changed, [101])
    assert project.alerts() == expected
    replay(project, changed, [102])
    assert not project.alerts()


def test_excluded_months_are_not_scored(project):
    project.configure(CONFIG + f'exclude = "{format_month(SERIES.start + 100)}"')
    replay(project, scaled(SERIES, 100, 3), [100, 101])
    assert not project.alerts()


def misses(sigmas, naive=0.0):
    return [
        Scored(24000 + i, 0, 100 + z, 100, 100 + naive, z, True, True) for i, z in enumerate(sigmas)
    ]


@pytest.mark.parametrize(
    ("sigmas", "raised"),
    [
        ([-1.2, -1.2, -1.2], True),
        ([0.9] * 6, True),
        ([2.4, 2.4], False),
        ([0.1, 9, 0.1], False),
        ([2, 2, 2, -0.1], False),
    ],
)
def test_bias_takes_several_misses_on_one_side(sigmas, raised):
    assert bool(list(alerts.bias(misses(sigmas), Thresholds()))) == raised


@pytest.mark.parametrize(("months", "naive", "raised"), [(6, 0.5, 1), (5, 0.5, 0), (6, 0.1, 0)])
def test_worse_than_naive_takes_six_months_and_a_clear_margin(months, naive, raised):
    found = alerts.worse_than_naive(misses([1] * months, naive), Thresholds())
    assert len(list(found)) == raised


def test_every_form_of_status_shows_the_live_errors(project, command):
    name = 'a "b"\\ <script>'
    replay(project, replace(SERIES, name=name), [100, 101, 102])
    first = [each.prediction for each in project.publications(name)[:2]]
    actual = SERIES.values[100:102]
    error = np.abs(actual - [each.mean[0] for each in first]).mean()
    inside = np.mean([p.low[0, 0] <= y <= p.high[0, 0] for p, y in zip(first, actual, strict=True)])

    (series,) = json.loads(command("status", "--json").stdout)["series"]
    assert series["live"]["error"] == pytest.approx(error)
    assert series["live"]["cover_80"] == inside
    naive = np.abs(actual - SERIES.values[88:90]).mean()
    assert series["live"]["naive_error"] == pytest.approx(naive)
    assert (series["forecasts"], series["data"]["until"]) == (3, "2016-06")

    families = text_string_to_metric_families(command("status", "--prometheus").stdout)
    samples = {sample.name: sample for family in families for sample in family.samples}
    assert samples["mudik_ok"].value == 1
    assert samples["mudik_series_error"].labels == {"series": name}
    assert samples["mudik_series_error"].value == pytest.approx(error)

    page = command("status", "--html", "--lang", "id").stdout
    assert "&lt;script&gt;" in page
    assert name not in page
    table = command("status")
    assert (table.exit_code, name in table.stdout) == (0, True)


def test_status_judges_by_the_file_as_it_is_now_and_reports_a_faulty_one(project, command):
    replay(project, scaled(SERIES, 100, 1.5), [100, 101])
    assert command("status").exit_code == 1
    project.configure(CONFIG + "[alerts]\noutside_sigmas = 100")
    assert command("status").exit_code == 0
    project.configure(CONFIG + "[alerts]\noutside = 100")
    assert "alerts.outside" in command("status").stdout


def test_status_of_an_empty_home_is_not_well_and_creates_nothing(project, command):
    result = command("status")
    assert (result.exit_code, project.home.exists()) == (1, False)
    assert "Nothing has been published" in result.stdout
