"""An operator's folder, and a retraining of it that needs neither Prefect nor MLflow."""

import json
import threading
from dataclasses import replace
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from processes import free_port

from mudik.forecaster.model_tables import series_table
from mudik.operations.attempts import adopt, attempt
from mudik.operations.ledger.database import read_ledger, write_ledger
from mudik.operations.ledger.records import Registration
from mudik.operations.monitoring.status import assess
from mudik.operations.monitoring.watch import calls_for_retraining
from mudik.operations.policy import utc_now
from mudik.operations.publishing.edition import Edition
from mudik.operations.publishing.intake import take_in
from mudik.sources import read_series

CONFIG = '[[series]]\nsource = "data.csv"\n'


class Project:
    def __init__(self, folder, config=CONFIG):
        self.folder, self.home, self.config = folder, folder / ".mudik", folder / "mudik.toml"
        self.configure(config)

    def configure(self, text):
        """The tests' data ended years ago, which is no alert unless the text says so."""
        if "stale_months" not in text:
            before, _, after = text.partition("[alerts]\n")
            text = f"{before}\n[alerts]\nstale_months = 9999\n{after}"
        self.config.write_text(text, encoding="utf-8")

    def supply(self, *series, months=None):
        tables = [series_table(replace(each, values=each.values[:months])) for each in series]
        pd.concat(tables).to_csv(self.folder / "data.csv", index=False)

    def read(self):
        return take_in(adopt(self.config, self.home), self.home, read_series)

    def retrain(self, force=False):
        """The flow's decisions and commit, with a plain fit for its tracked study."""
        with attempt(self.home, "retrain", self.config, print):
            edition = Edition(self.home, self.read(), utc_now(), force)
            for plan in edition.plans(jobs=1):
                model = plan.member.fit()
                forecast = model.predict(plan.arrival.group.horizon)
                where = Registration(edition.model_name(model.series.name), 1, "")
                edition.stage(plan, model, forecast, where)
            edition.commit()
            with write_ledger(self.home) as ledger:
                ledger.mark_registry_aligned()
        return edition.standings

    def replay(self, series, *lengths):
        """A retraining for each length of the data. Returns how the last one left the series."""
        for months in lengths:
            self.supply(series, months=months)
            standings = self.retrain()
        return standings[series.name]

    def due(self):
        """The series for which the monitor would retrain."""
        return calls_for_retraining(self.home, self.read(), utc_now())

    def champion(self, name="simulated"):
        with read_ledger(self.home) as ledger:
            return ledger.champion(name)

    def publications(self, name="simulated"):
        with read_ledger(self.home) as ledger:
            return ledger.publications(name)

    def alerts(self, now=None):
        return {alert.note.code for alert in assess(self.home, now or utc_now()).alerts}


class Webhook:
    """Keeps the bodies that it accepts, and counts the pings. It answers with `status`."""

    SECRET = "s3cr3t-t0ken"

    def __init__(self):
        self.bodies, self.pings, self.status = [], 0, 200
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                hook.bodies += [body] * (hook.status == 200)
                self.send_response(hook.status)
                self.end_headers()

            def do_GET(self):
                hook.pings += 1
                self.send_response(200)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = HTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/hooks/{self.SECRET}"
        self.setting = f'[alerts]\nwebhook = "{self.url}"\n'

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    @property
    def codes(self):
        return [alert["code"] for body in self.bodies for alert in body.get("alerts", ())]


class Mailbox:
    """A real SMTP server on loopback, which takes mail only from a client that has logged in."""

    PASSWORD, RECIPIENT = "m41l-p4ssw0rd", "planner@port.invalid"

    def __init__(self):
        self.messages, port = [], free_port()
        self._server = Controller(
            self,
            "127.0.0.1",
            port,
            server_hostname="localhost",
            ready_timeout=60,
            authenticator=lambda *given: AuthResult(
                success=given[-1].password.decode() == self.PASSWORD, handled=False
            ),
            auth_required=True,
            auth_require_tls=False,
        )
        self.url = (
            f"mailto://robot:{self.PASSWORD}@127.0.0.1:{port}"
            f"?smtp=127.0.0.1&from=robot@port.invalid&to={self.RECIPIENT}"
        )

    async def handle_DATA(self, _server, _session, envelope):
        self.messages.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()

    def texts(self):
        return [each.get_body(["plain"]).get_content() for each in self.messages]


def with_values(series, months, value):
    values = series.values.copy()
    values[months] = value
    return replace(series, values=values)


def scaled(series, months, factor):
    values = series.values.copy()
    values[months] *= factor
    return replace(series, values=values)
