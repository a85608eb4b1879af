"""Files at web addresses, from a real server on loopback."""

import logging
import threading
import traceback
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from table_files import as_html, as_xlsx

from mudik.errors import MudikError
from mudik.sources import SourceUnavailable, fetching, is_remote, limits, remote, storable

TOKEN = "2PACX1vQk9ZtokenX7"
ROWS = [["ds", "y"], ["2020-01", 1], ["2020-02", 2]]
CSV = b"ds,y\n2020-01,1\n2020-02,2\n"
VALUES = {"2020-01": 1, "2020-02": 2}
LOGIN = f"<html><form action='/{TOKEN}'><input type='password'></form></html>".encode()


class Handler(BaseHTTPRequestHandler):
    """Gives the server's `replies` in turn, and then the last again."""

    def do_GET(self):
        replies = self.server.replies
        self.server.seen.append((self.path, self.headers.get("Authorization")))
        status, body, *location = replies.pop(0) if replies[1:] else replies[0]
        if status:
            self.send_response(status)
            self.send_header("Content-Length", str(len(body)))
            for target in location:
                self.send_header("Location", target)
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *words):
        """Stay quiet: the address holds the token."""


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setattr(fetching, "BACKOFF_SECONDS", (0, 0, 0))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    servers = []

    def start(*replies):
        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        server.replies, server.seen = list(replies), []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        servers.append(server)
        return server

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.mark.parametrize("write", [lambda rows: CSV, as_xlsx, as_html])
def test_a_file_on_the_web_is_read_after_passing_failures(read, serve, write):
    server = serve((503, b""), (None, b""), (200, write(ROWS)))
    assert read([f"{server.url}/files/Kapal%202020.csv"]) == {"Kapal 2020": VALUES}


@pytest.mark.parametrize(
    "path", [f"/d/e/{TOKEN}/pub?output=csv", f"/data.csv?token={TOKEN}", f"/{TOKEN}.csv"]
)
def test_a_token_is_sent_but_not_shown_or_stored(read, serve, caplog, path):
    caplog.set_level(logging.DEBUG)
    server = serve((200, CSV))
    stored = storable(server.url + path)
    (series,) = read.series([stored])
    assert server.seen == [(path, None)]
    assert series.source.startswith(server.url)
    assert TOKEN not in f"{stored} {series} {caplog.text}"
    assert is_remote(stored)
    assert storable(stored) == stored != storable(server.url + path.replace("X7", "X8"))


def test_another_process_needs_the_whole_address_again(read, serve, monkeypatch):
    address = f"{serve((200, CSV)).url}/data.csv?token={TOKEN}"
    stored = storable(address)
    monkeypatch.setattr(remote, "_originals", {})
    assert "mudik.toml" in read.refusal([stored])
    assert storable(address) == stored
    assert read([stored]) == {"data": VALUES}


def test_a_token_may_come_from_the_environment(read, serve, monkeypatch):
    server = serve((200, CSV))
    monkeypatch.setenv("SHEET_TOKEN", "a&b")
    assert read([server.url + "/data.csv?token=${SHEET_TOKEN}"]) == {"data": VALUES}
    assert server.seen[0][0] == "/data.csv?token=a%26b"


def test_a_redirect_to_another_server_is_followed_without_the_password(read, serve):
    other = serve((200, CSV))
    first = serve((302, b"", "/moved"), (307, b"", f"{other.url}/x"))
    assert read([first.url.replace("//", "//ana:pw@") + "/data.csv"]) == {"data": VALUES}
    assert [bool(password) for _, password in first.seen + other.seen] == [True, True, False]


@pytest.mark.parametrize(
    ("reply", "error", "cause"),
    [
        ((503, b""), SourceUnavailable, "HTTP 503"),
        ((None, b""), SourceUnavailable, "connection failed"),
        ((404, b""), MudikError, "HTTP 404"),
        ((401, b""), MudikError, "asks for a login"),
        ((200, LOGIN), MudikError, "login page"),
        ((200, b"<table><tr><td>Sandi<td><input type=password></table>"), MudikError, "login page"),
        ((200, b"<html><div id='app'></div></html>"), MudikError, "without a table"),
        (
            (200, as_html([[f"No 2020-01 at {TOKEN}"], ["x 1"]])),
            MudikError,
            "no values|no readable",
        ),
        ((200, CSV * 100), MudikError, "over the limit"),
        ((302, b"", f"/again?{TOKEN}"), MudikError, "redirect"),
    ],
)
def test_a_failure_has_its_cause_and_never_the_token(
    read, serve, caplog, monkeypatch, reply, error, cause
):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setattr(limits, "REPLY_BYTES", 1000)
    with pytest.raises(MudikError, match=cause) as caught:
        read([f"{serve(reply).url}/{TOKEN}/data.csv?key={TOKEN}"])
    assert caught.type is error
    assert TOKEN not in caplog.text + "".join(traceback.format_exception(caught.value))


def test_paths_are_not_remote_and_a_bps_link_is_stored_as_its_table():
    assert not any(map(is_remote, ["data.csv", "-", "example", "C://data/x.csv", "*.xlsx"]))
    assert storable("data.csv") == "data.csv"
    assert storable(f"https://www.bps.go.id/indicator/17/69/1/x.html?key={TOKEN}") == "bps:69"
