"""A stand-in for the BPS WebAPI on loopback, with simulated tables and injectable failures.

with BpsServer() as server:
    server.fail("drop", "firewall")       # the next two requests
    mudik("read", "bps:69", env=server.env)
    server.outage = "busy"                # every request, until it is None again
"""

import json
import math
import random
import socket
import threading
import time
from dataclasses import dataclass, field
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

KEY = "5ec2e7c0ffee4b1d9a7e0123456789ab"
THIS_YEAR = date.today().year
MONTHS = [
    *("Januari", "Februari", "Maret", "April", "Mei", "Juni", "Juli", "Agustus"),
    *("September", "Oktober", "November", "Desember"),
]


@dataclass
class Table:
    """Simulated values for every row, block and month, up to `last_month` of the last year.

    `old_rows` maps a year to the rows as they were up to and including it.
    """

    title: str
    rows: dict[int, str]
    years: list[int]
    blocks: dict[int, str] = field(default_factory=dict)
    unit: str = "Orang"
    last_month: int = 6
    periods: dict[int, str] = field(
        default_factory=lambda: dict(enumerate([*MONTHS, "Tahunan"], 1))
    )
    old_rows: dict[int, dict[int, str]] = field(default_factory=dict)

    def rows_in(self, year):
        later = [until for until in self.old_rows if year <= until]
        return self.old_rows[min(later)] if later else self.rows

    def value(self, row, block, year, month):
        if year == max(self.years) and month > self.last_month:
            return None
        noise = random.Random(f"{row}/{block}/{year}/{month}").gauss(0, 0.03)
        level = 9000 + 700 * (row % 20) + 300 * (block % 5) + 150 * (year - min(self.years))
        return round(level * math.exp(0.2 * math.sin(month) + noise)) * (12 if month == 13 else 1)


def simulated_tables():
    ports = ["Belawan", "Tanjung Priok", "Tanjung Perak", "Balikpapan", "Makassar"]
    railways = ["Jabodetabek", "Non Jabodetabek (Jawa)", "Jawa (Jabodetabek+Non Jabodetabek)"]
    recent = list(range(THIS_YEAR - 4, THIS_YEAR + 1))
    return {
        ("0000", 69): Table(
            "Simulasi Jumlah Penumpang Pelayaran Dalam Negeri di 5 Pelabuhan Utama",
            dict(enumerate(ports, 1)),
            list(range(THIS_YEAR - 11, THIS_YEAR + 1)),
            {151: "Keberangkatan", 152: "Kedatangan"},
        ),
        ("0000", 72): Table(
            "Simulasi Jumlah Penumpang Kereta Api",
            dict(enumerate(railways, 1)),
            recent,
            unit="Ribu Orang",
        ),
        ("0000", 66): Table(
            "Simulasi Jumlah Penumpang Pesawat di Bandara Utama",
            {1: "Kualanamu-Medan", 11: "Juanda"},
            recent,
            old_rows={THIS_YEAR - 3: {1: "Polonia", 11: "Juanda"}},
        ),
        ("0000", 288): Table("Simulasi Produk Domestik", {1: "Aceh"}, recent, periods={0: "Tahun"}),
        ("8100", 218): Table("Simulasi Penumpang Kapal", {1: "Ambon", 2: "Tual"}, recent),
    }


class BpsServer:
    """Failures: drop, cut (half a reply), firewall (403, repeating the address), busy (503),
    throttle (429 with `retry_after`), null, garbage, slow, echo (an error that repeats the
    address), nothing, redirect (to `redirect_to`), huge, or None to answer as usual."""

    def __init__(self, tables=None, key=KEY):
        self.tables = simulated_tables() if tables is None else tables
        self.key = key
        self.caps = {"0000": 3}
        self.most_values = math.inf
        self.outage = None
        self.retry_after = "1"
        self.redirect_to = ""
        self.requests = []
        self._failures = []
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.bps = self
        self.url = f"http://127.0.0.1:{self._http.server_port}/v1/api"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self._http.shutdown()
        self._http.server_close()

    @property
    def env(self):
        return {"BPS_API_URL": self.url, "BPS_API_KEY": self.key, "NO_PROXY": "127.0.0.1"}

    def fail(self, *failures):
        self._failures += failures

    def next_failure(self):
        return self._failures.pop(0) if self._failures else self.outage

    def answer(self, query):
        if query.get("key") != self.key:
            return _error("You are not Allowed to take this action. Please re-check your key")
        domain = query.get("domain")
        if query.get("model") == "var":
            items = [
                {"var_id": var, "title": table.title, "unit": table.unit, "sub_name": "Simulasi"}
                for (office, var), table in self.tables.items()
                if office == domain and query.get("keyword", "").lower() in table.title.lower()
            ]
            return _page(items, query)
        table = self.tables.get((domain, int(query.get("var", 0))))
        if query.get("model") == "th":
            years = sorted(table.years if table else [], reverse=True)
            # The label is sometimes a number and sometimes a string.
            return _page([{"th_id": y - 1900, "th": y if y % 2 else str(y)} for y in years], query)
        return self._data(table, query)

    def _data(self, table, query):
        if "th" not in query:
            return _error("'th' parameter is required.")
        ids = []
        for part in query["th"].split(";"):
            first, _, last = part.partition(":")
            ids += range(int(first), int(last or first) + 1)
        cap = self.caps.get(query["domain"], 2)
        if len(ids) > cap:
            return _error(f"The maximum allowed number of years for the 'th' parameter is {cap}.")
        years = [1900 + year_id for year_id in ids if table and 1900 + year_id in table.years]
        if not years:
            return _NOTHING
        reply = data_reply(table, int(query["var"]), years)
        return reply if len(reply["datacontent"]) <= self.most_values else None


def data_reply(table, var, years):
    rows, blocks = table.rows_in(max(years)), table.blocks or {"0": "Tidak ada"}
    content = {
        f"{row}{var}{block}{year - 1900}{period}": value
        for row in rows
        for block in blocks
        for year in years
        for period in table.periods
        if (value := table.value(row, int(block), year, period)) is not None
    }

    def entries(labels):
        return [{"val": val, "label": label} for val, label in labels.items()]

    return {
        "status": "OK",
        "data-availability": "available",
        "var": [{"val": var, "label": table.title, "unit": table.unit}],
        "turvar": entries(blocks),
        "vervar": entries(rows),
        "tahun": entries({year - 1900: str(year) for year in years}),
        "turtahun": entries(table.periods),
        "datacontent": content | {f"999{var}99999": -1},
    }


_NOTHING = {"status": "OK", "data-availability": "list-not-available", "data": ""}


def _error(message):
    return {"status": "Error", "message": message}


def _page(items, query):
    page = int(query.get("page", 1))
    shown = items[10 * (page - 1) : 10 * page]
    paging = {"page": page, "pages": math.ceil(len(items) / 10), "per_page": 10}
    paging |= {"count": len(shown), "total": len(items)}
    reply = {"status": "OK", "data-availability": "available", "data": [paging, shown]}
    return reply if shown else _NOTHING


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server.bps, urlsplit(self.path)
        query = dict(parse_qsl(address.query))
        server.requests.append(
            query | {"agent": self.headers["User-Agent"], "time": time.monotonic()}
        )
        if address.path.rstrip("/") != "/v1/api/list":
            return self._send(404, f"<html>Not found: {self.path}</html>")
        match server.next_failure():
            case None:
                self._send(200, json.dumps(server.answer(query)))
            case "drop":
                self.connection.shutdown(socket.SHUT_RDWR)
            case "slow":
                time.sleep(1)
            case "cut":
                self._send(200, json.dumps(server.answer(query)), missing=20)
            case "firewall":
                self._send(403, f"<html><h1>Blocked</h1>URL: {self.path}</html>")
            case "busy":
                self._send(503, f"<html>Service unavailable: {self.path}</html>")
            case "throttle":
                self._send(429, "", {"Retry-After": server.retry_after})
            case "redirect":
                self._send(302, "", {"Location": f"{server.redirect_to}?{address.query}"})
            case "null":
                self._send(200, "null")
            case "nothing":
                self._send(200, json.dumps(_NOTHING))
            case "garbage":
                self._send(200, f"<html>Maintenance: {self.path}</html>")
            case "echo":
                self._send(200, json.dumps(_error(f"Cannot serve {self.path}")))
            case "huge":
                self._send(200, " " * 60_000_000)
            case unknown:
                raise ValueError(f"no such failure: {unknown}")
        return None

    def _send(self, status, text, headers=None, missing=0):
        body = text.encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **(headers or {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
        try:
            self.wfile.write(body[: len(body) - missing])
        except ConnectionError:
            self.close_connection = True

    def log_message(self, *words):
        """Stay quiet: the address holds the key."""
