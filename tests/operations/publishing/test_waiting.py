"""Late data, approval, and `mudik accept`."""

from dataclasses import replace

import pytest
from operations.projects import CONFIG, scaled
from simulations import passengers

from mudik.errors import MudikError
from mudik.operations.publishing import roll_back

SERIES = passengers(months=70)
ON_SCHEDULE = "[schedule]\ncatch_up = false\n"


def test_the_monitor_retrains_for_late_data_unless_told_to_keep_to_the_schedule(project):
    project.replay(SERIES, 60)
    assert project.due() == []
    project.supply(SERIES, months=61)
    assert project.due() == ["simulated"]
    project.configure(CONFIG + ON_SCHEDULE)
    assert project.due() == []


@pytest.mark.parametrize("setting", ["", ON_SCHEDULE])
@pytest.mark.parametrize("restored", [60, 61])
def test_a_file_that_was_cut_short_and_restored_waits_for_no_schedule(project, setting, restored):
    project.configure(CONFIG + setting)
    project.replay(SERIES, 60, 40)
    assert project.due() == []
    project.supply(SERIES, months=restored)
    assert project.due() == ["simulated"]
    project.retrain()
    assert (project.alerts(), len(project.champion().data)) == (set(), restored)


def test_the_monitor_does_not_retrain_daily_for_what_cannot_change(project):
    project.replay(SERIES, 60, 61)
    roll_back(project.home, "simulated")
    project.supply(SERIES, replace(SERIES, name="short", values=SERIES.values[:9]), months=61)
    assert project.due() == ["short"]
    with pytest.raises(MudikError, match="too short"):
        project.retrain()
    project.configure(CONFIG + "[publishing]\napproval = true")
    assert project.retrain()["short"].result == "failed"
    assert project.due() == []


def test_force_publishes_unchanged_data_again(project):
    project.replay(SERIES, 60)
    assert project.retrain(force=True)["simulated"].result == "published"
    assert project.retrain()["simulated"].result == "unchanged"


def test_with_approval_every_publication_waits_and_is_the_forecast_that_was_shown(
    project, webhook, command
):
    project.configure(CONFIG + "approval = true\n" + ON_SCHEDULE + webhook.setting)
    for months in (60, 61):
        project.replay(SERIES, months, months)
        assert (len(project.publications()), project.due()) == (months - 60, [])
        assert webhook.codes == ["awaiting-approval"] * (months - 59)
        command("accept", "simulated")
        assert (project.alerts(), project.due()) == (set(), ["simulated"])
        project.retrain()
        assert f" is {project.champion().prediction.mean[0]:,.0f} " in webhook.bodies[-1]["text"]
    assert not project.alerts()


def test_approval_covers_only_the_data_that_was_shown(project, command):
    project.configure(CONFIG + "[publishing]\napproval = true")
    project.replay(SERIES, 60)
    command("accept", "simulated")
    assert project.replay(SERIES, 61).waiting
    with pytest.raises(MudikError, match="not been published yet"):
        command("predict", "simulated")


def test_accept_quiets_the_alerts_that_stand_and_no_later_one(project, webhook, command):
    project.configure(CONFIG + webhook.setting)
    odd = scaled(scaled(SERIES, 60, 1.5), 61, 0.35)
    project.replay(odd, 60, 61)
    assert command("status").exit_code == 1
    command("accept", "SIMULATED")
    assert project.retrain()["simulated"].result == "unchanged"
    status = command("status")
    assert (status.exit_code, "Accepted: The value for 2013-01" in status.stdout) == (0, True)
    project.replay(odd, 62)
    assert project.alerts() == {"far-outside"}
    assert webhook.codes == ["far-outside"] * 2
