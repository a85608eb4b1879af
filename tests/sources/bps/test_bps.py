"""The WebAPI client, against a real server on loopback."""

import json
import logging
import time
import traceback
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from itertools import pairwise

import pytest
from bps_server import KEY, MONTHS, THIS_YEAR, BpsServer, data_reply

from mudik.errors import MudikError
from mudik.sources import ReadOptions, SourceUnavailable, fetching, read_series
from mudik.sources.bps import client
from mudik.sources.bps.address import parse_address
from mudik.sources.bps.table import search_tables

PRIOK = ReadOptions(series=("Tanjung Priok / Kedatangan",))


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(client, "PAUSE_SECONDS", 0)
    monkeypatch.setattr(fetching, "BACKOFF_SECONDS", (0, 0, 0))
    with BpsServer() as running:
        for name, value in running.env.items():
            monkeypatch.setenv(name, value)
        yield running


def spans(server):
    return [request["th"] for request in server.requests if request["model"] == "data"]


def assert_is_priok(series, server):
    table = server.tables["0000", 69]
    values = [table.value(2, 152, year, month) for year in table.years for month in range(1, 13)]
    assert (series.start, series.values.tolist()) == (12 * table.years[0], values[:-6])


def test_a_table_is_read_from_every_page_of_years_within_the_cap(server):
    (series,) = read_series(["bps:69"], PRIOK)
    assert_is_priok(series, server)
    assert (series.unit, series.notes, len(spans(server))) == ("Orang", (), 4)
    assert "bps:69" in series.source
    assert "fetched 2" in series.source
    assert server.requests[0]["agent"].startswith("mudik/")


def test_a_regional_table_is_asked_for_two_years_at_a_time(server):
    assert [series.name for series in read_series(["bps:8100/218"])] == ["Ambon", "Tual"]
    assert len(spans(server)) == 3


def test_a_lower_cap_in_the_error_is_kept_to(server):
    server.caps["0000"] = 2
    assert_is_priok(read_series(["bps:69"], PRIOK)[0], server)
    assert len(spans(server)) == 1 + 6


def test_a_result_that_is_too_large_is_fetched_year_by_year(server):
    server.most_values = 131
    assert_is_priok(read_series(["bps:69"], PRIOK)[0], server)
    server.most_values = 1
    with pytest.raises(SourceUnavailable, match="too large"):
        read_series(["bps:69"])


def test_passing_failures_are_retried(server, monkeypatch):
    monkeypatch.setattr(fetching, "SILENCE_SECONDS", 0.5)
    server.fail("drop", "busy", None, "firewall", None, "cut", "garbage", "slow")
    assert_is_priok(read_series(["bps:69"], PRIOK)[0], server)


def test_retries_back_off_and_honour_retry_after(server, monkeypatch):
    waits = []
    monkeypatch.setattr(fetching, "BACKOFF_SECONDS", (1, 2, 4))
    monkeypatch.setattr(time, "sleep", waits.append)
    server.retry_after = "7"
    server.fail("busy", "throttle", "busy")
    read_series(["bps:72"])
    assert [wait for wait in waits if wait] == [1, 7, 4]


def test_a_long_retry_after_is_reported_rather_than_waited_for(server):
    server.outage = "throttle"
    server.retry_after = format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)
    with pytest.raises(SourceUnavailable, match=r"in 3\d\d\d seconds"):
        read_series(["bps:69"])
    assert len(server.requests) == 1


def test_requests_keep_their_distance(server, monkeypatch):
    monkeypatch.setattr(client, "PAUSE_SECONDS", 0.2)
    started = time.monotonic()
    read_series(["bps:72"])
    assert server.requests[-1]["time"] - started >= 0.2 * len(list(pairwise(server.requests)))


@pytest.mark.parametrize(
    ("failure", "error", "cause"),
    [
        ("drop", SourceUnavailable, "connection failed"),
        ("busy", SourceUnavailable, "HTTP 503"),
        ("firewall", SourceUnavailable, "does not mean that the key is wrong"),
        ("garbage", SourceUnavailable, "not JSON"),
        ("null", SourceUnavailable, "page 1"),
        ("echo", MudikError, "Cannot serve"),
        ("nothing", MudikError, "no table bps:69"),
        ("redirect", MudikError, "redirect"),
        ("huge", MudikError, "limit of 50 MB"),
    ],
)
def test_a_lasting_failure_has_its_cause_and_never_the_key(server, caplog, failure, error, cause):
    caplog.set_level(logging.DEBUG)
    with BpsServer() as elsewhere, pytest.raises(MudikError, match=cause) as caught:  # noqa: PT012
        server.outage, server.redirect_to = failure, f"{elsewhere.url}/list"
        read_series(["bps:69"])
    assert caught.type is error
    assert caught.value.__context__ is None
    assert len(server.requests) <= 4
    assert elsewhere.requests == []
    assert caplog.records
    assert KEY not in caplog.text + "".join(traceback.format_exception(caught.value))


def test_a_redirect_within_the_server_is_followed(server):
    server.redirect_to = "/v1/api/list/"
    server.fail("redirect")
    assert len(read_series(["bps:72"])) == 3


def test_a_bad_key_is_not_retried(server, monkeypatch):
    monkeypatch.setenv("BPS_API_KEY", "wrong")
    with pytest.raises(MudikError, match="refused the key"):
        read_series(["bps:69"])
    assert len(server.requests) == 1


def test_without_a_key_the_message_says_how_to_get_one_or_do_without():
    with pytest.raises(MudikError, match=r"webapi\.bps\.go\.id/developer.*download the table"):
        read_series(["bps:69"])


@pytest.mark.parametrize("ending", ["", "/", "/v1", "/v1/api/", "/v1/api/list"])
def test_the_base_address_may_stop_anywhere(server, monkeypatch, ending):
    monkeypatch.setenv("BPS_API_URL", server.url.removesuffix("/v1/api") + ending)
    assert str(client.list_url()) == f"{server.url}/list"


def test_a_lost_page_of_years_is_an_outage_not_a_shorter_series(server):
    server.fail(None, "nothing")
    with pytest.raises(SourceUnavailable, match="page 2"):
        read_series(["bps:69"])


def test_listed_years_without_values_are_a_warning(server):
    server.fail(None, "nothing")
    notes = read_series(["bps:72"])[0].notes
    assert f"{THIS_YEAR - 2}-{THIS_YEAR}" in {note.code: note.en for note in notes}["empty_years"]


def test_finished_years_are_cached_and_said_to_be(server, tmp_path):
    read_series(["bps:69"], PRIOK, tmp_path)
    server.requests.clear()
    (series,) = read_series(["bps:69"], PRIOK, tmp_path)
    assert_is_priok(series, server)
    assert spans(server) == [f"{THIS_YEAR - 1901}:{THIS_YEAR - 1900}"]
    assert f"{THIS_YEAR - 11}-{THIS_YEAR - 2} from the cache" in series.source
    assert [note.code for note in series.notes] == ["cached"]
    assert not any(KEY in f"{path}{path.read_text()}" for path in tmp_path.rglob("*.json"))
    server.outage = "busy"
    with pytest.raises(SourceUnavailable):
        read_series(["bps:69"], PRIOK, tmp_path)


def test_a_damaged_or_old_cached_year_is_fetched_again(server, tmp_path):
    read_series(["bps:69"], PRIOK, tmp_path)
    damaged, old, *_ = sorted(tmp_path.rglob("*.json"))
    damaged.write_text("{")
    document = json.loads(old.read_text())
    document["content"]["fetched"] = "2001-01-01T00:00:00+00:00"
    old.write_text(json.dumps(document))
    server.requests.clear()
    assert_is_priok(read_series(["bps:69"], PRIOK, tmp_path)[0], server)
    assert spans(server)[-1] == f"{THIS_YEAR - 1911}:{THIS_YEAR - 1910}"


def test_a_cache_that_cannot_be_written_is_only_a_warning(server, tmp_path):
    (tmp_path / "file").touch()
    assert read_series(["bps:72"], cache=tmp_path / "file")[0].notes[0].code == "cache_failed"


@pytest.mark.parametrize("name", ["Polonia", "Kualanamu-Medan"])
def test_a_row_whose_label_changed_is_followed_under_either_name(server, name):
    (series,) = read_series(["bps:66"], ReadOptions(series=(name,)))
    assert (series.name, len(series)) == ("Kualanamu-Medan", 54)
    assert "'Polonia'" in series.notes[0].en


def test_rows_that_were_renumbered_are_followed_by_label(server):
    table = server.tables["0000", 66]
    table.old_rows = {THIS_YEAR - 3: {1: "Juanda", 11: "Kualanamu-Medan"}}
    (series,) = read_series(["bps:66"], ReadOptions(series=("Juanda",)))
    assert series.values[0] == table.value(1, 0, THIS_YEAR - 4, 1)
    assert series.values[-1] == table.value(11, 0, THIS_YEAR, 6)


def test_saved_replies_join_as_the_table_would(server, read):
    table = server.tables["0000", 66]
    files = [read.write(json.dumps(data_reply(table, 66, [y])), f"{y}.json") for y in table.years]
    assert read(files) == read(["bps:66"])


@pytest.mark.parametrize(
    "periods", [{0: "Tahun"}, {1: "Triwulan I", 2: "Triwulan II"}, {61: MONTHS[2], 62: MONTHS[8]}]
)
def test_a_table_with_other_periods_is_not_monthly(server, read, periods):
    server.tables["0000", 288].periods = periods
    assert "not a monthly table" in read.refusal(["bps:288"])


@pytest.mark.parametrize("blocks", [{}, {5: "Datang", 6: "Berangkat"}])
def test_a_table_whose_months_are_its_rows_has_its_blocks_as_series(server, read, blocks):
    table = server.tables["8100", 218]
    table.rows = dict(enumerate([*MONTHS, "Jumlah"], 101))
    table.periods, table.blocks = {0: "Tahun"}, blocks
    assert read(["bps:8100/218"]) == {
        name: {
            f"{year}-{month:02d}": table.value(100 + month, block, year, 0)
            for year in table.years
            for month in range(1, 13)
        }
        for block, name in (blocks or {0: table.title}).items()
    }


def test_search_wants_every_word_in_any_order(server):
    assert [table[0] for table in search_tables("UTAMA penumpang", "0000")] == ["bps:69", "bps:66"]


@pytest.mark.parametrize(
    ("source", "address"),
    [
        ("BPS:0000/69", "bps:69"),
        ("https://www.bps.go.id/id/statistics-table/2/NjkjMg==/penumpang.html", "bps:69"),
        ("bps.go.id/en/statistics-table/2/NjkjMg%3D%3D/x.html?year=2020", "bps:69"),
        ("https://maluku.bps.go.id/id/statistics-table/2/MjE4IzI=/x.html", "bps:8100/218"),
        ("https://www.bps.go.id/indicator/17/66/1/x.html", "bps:66"),
    ],
)
def test_a_link_names_its_table(source, address):
    assert str(parse_address(source)) == address


@pytest.mark.parametrize(
    ("source", "remedy"),
    [
        ("bps:priok", "bps:DOMAIN/VAR"),
        ("bps:35/218", "four digits"),
        ("https://malangkota.bps.go.id/id/statistics-table/2/NjkjMg==/x", "bps:DOMAIN/69"),
        ("https://www.bps.go.id/id/statistics-table/1/NjkjMQ==/x", "Download"),
        (f"https://webapi.bps.go.id/v1/api/list?var=69&key={KEY}", "mudik bps"),
    ],
)
def test_a_source_that_is_no_table_says_what_to_write(read, source, remedy):
    assert remedy in read.refusal([source])
    assert KEY not in read.refusal([source])
