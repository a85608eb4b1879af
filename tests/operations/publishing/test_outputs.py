"""What a planner and a student get from the real flows."""

import io

import pandas as pd
import pytest
from operations.production import SERIES, Production
from operations.projects import CONFIG

pytestmark = pytest.mark.slow


def test_a_tree_adds_up_in_the_files_and_the_registry_and_says_what_changed(
    tmp_path, forker, webhook
):
    project = Production(tmp_path, forker)
    (tmp_path / "tree.csv").write_text("unique_id,parent\nnorth,all\nsouth,all\n")
    project.configure(f'{CONFIG}hierarchy = "tree.csv"\nannounce = true\n{webhook.setting}')
    for _ in range(2):
        project.new_month()
        project.succeed("run", "--out", "out")
    files = pd.read_csv(tmp_path / "out" / "forecast.csv").pivot(index="ds", columns="unique_id")
    assert files.forecast["all"].to_numpy() == pytest.approx(files.forecast.sum(axis=1) / 2)
    for name, (_, model) in project.served().items():
        assert model.predict(12).mean == pytest.approx(files.forecast[name].to_numpy())
    first, second = (body["publications"] for body in webhook.bodies if "publications" in body)
    assert [each["series"] for each in second] == ["north", "south", "all"]
    assert all("the new figures" in each["message"] for each in second)
    assert not any("the new figures" in each["message"] for each in first)


def test_the_page_of_a_second_publication_compares_it_with_the_first(tmp_path, forker):
    project = Production(tmp_path, forker)
    for months, compared in ((24, False), (25, True)):
        project.supply(SERIES[0], months=months)
        project.succeed("run", "--out", "out")
        page = (tmp_path / "out" / "report.html").read_text()
        assert ("What changed since the last forecast" in page) == compared
    totals = pd.read_csv(io.StringIO(project.succeed("predict", "--table", "totals")))
    written = pd.read_csv(tmp_path / "out" / "totals.csv")
    pd.testing.assert_frame_equal(written[totals.columns], totals)
