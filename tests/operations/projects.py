"""An operator's folder, and a retraining of it that needs neither Prefect nor MLflow."""

import json
import socket
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer

import pandas as pd

from mudik.forecaster.model_tables import series_table
from mudik.forecaster.stages import fit
from mudik.operations.attempts import adopt, attempt
from mudik.operations.ledger.database import read_ledger, write_ledger
from mudik.operations.ledger.records import Registration
from mudik.operations.monitoring.status import assess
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
        return take_in(adopt(self.config, self.home).groups, self.home, read_series)

    def retrain(self):
        """The flow's decisions and commit, with a plain fit for its tracked study."""
        with attempt(self.home, "retrain", self.config, print):
            edition = Edition(self.home, self.read(), utc_now())
            for plan in edition.plans(jobs=1):
                model = fit(plan.arrival.series, plan.settings, plan.pinned)
                forecast = model.predict(plan.arrival.group.horizon)
                edition.stage(plan, model, forecast, Registration("untracked", 1, ""))
            edition.commit()
            with write_ledger(self.home) as ledger:
                ledger.mark_registry_aligned()
        return edition.standings

    def champion(self, name="simulated"):
        with read_ledger(self.home) as ledger:
            return ledger.champion(name)

    def publications(self, name="simulated"):
        with read_ledger(self.home) as ledger:
            return ledger.publications(name)

    def alerts(self, now=None):
        return {alert.note.code for alert in assess(self.home, now or utc_now()).alerts}


class Webhook:
    """Keeps the bodies that it accepts. It answers with `status`."""

    SECRET = "s3cr3t-t0ken"

    def __init__(self):
        self.bodies, self.status = [], 200
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                hook.bodies += [body] * (hook.status == 200)
                self.send_response(hook.status)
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
        return [alert["code"] for body in self.bodies for alert in body["alerts"]]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def scaled(series, months, factor):
    values = series.values.copy()
    values[months] *= factor
    return replace(series, values=values)
