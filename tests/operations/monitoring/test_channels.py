"""Messages by e-mail and chat. Chat services' requests are caught before they leave the process."""

import json
import logging
import socket
from dataclasses import replace

import pytest
import requests
from inspection import files_holding
from operations.projects import CONFIG, scaled
from processes import free_port
from simulations import passengers

from mudik.errors import MudikError
from mudik.operations.monitoring.channels import Message, send
from mudik.operations.publishing import roll_back

SERIES = passengers(months=70)
SLIP = scaled(SERIES, 60, 0.01)
ANNOUNCING = CONFIG + "announce = true\n"
CHATS = {
    "chat": "https://chat.googleapis.com/v1/spaces/AAAA/messages?key=k&token=t",
    "slack": "https://hooks.slack.com/services/T000/B000/XXXX",
    "teams": "https://prod-0.westus.logic.azure.com:443/workflows/abc/triggers/manual/paths/invoke"
    "?api-version=2016-06-01&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=xyz",
    "telegram": "tgram://123456789:abcdefg_hijklmnop/1001",
}


@pytest.fixture(autouse=True)
def _loopback_only(monkeypatch):
    resolve = socket.getaddrinfo

    def guarded(host, *rest, **named):
        assert host == "127.0.0.1", f"a test tried to reach {host}"
        return resolve(host, *rest, **named)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setattr(socket, "getfqdn", lambda *_: "localhost")
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def caught(monkeypatch):
    sent = []

    def catch(_, request, **__):
        sent.append(request)
        reply = requests.Response()
        reply.status_code = 200
        reply._content = b"ok" if "slack" in request.url else b'{"ok": true, "result": {}}'
        return reply

    monkeypatch.setattr(requests.Session, "send", catch)
    return sent


@pytest.mark.parametrize("service", CHATS)
def test_each_chat_service_gets_a_body_of_its_own_and_a_name_mentions_nobody(caught, service):
    line = "<!channel> <users/all> <at>Ana</at>: too low."
    assert send(CHATS[service], Message("Attention.", [line], {"format": "mudik.alerts"})) is None
    (request,) = caught
    body = json.loads(request.body)
    own = {"chat": "text", "slack": "attachments", "teams": "attachments", "telegram": "chat_id"}
    assert own[service] in body
    assert "format" not in body
    assert "too low" in str(body)
    if service == "chat":
        assert list(body) == ["text"]
    if service != "teams":  # A card mentions only those that it lists apart.
        assert "<!channel>" not in str(body)
        assert "<users/all>" not in str(body)


def test_telegram_gets_a_long_message_in_parts_and_the_report(caught, tmp_path):
    (folder := tmp_path / "port #1 & co").mkdir()
    (report := folder / "north.html").write_text("<p>The report</p>")
    message = Message("News.", ["§ and " * 75] * 20, {}, [report])
    assert send(CHATS["telegram"], message) is None
    texts = [json.loads(each.body)["text"] for each in caught if each.url.endswith("sendMessage")]
    (caption,) = (each.body for each in caught if each.url.endswith("sendDocument"))
    assert max(map(len, texts)) <= 4096
    assert "".join(texts).count("§") + caption.count("§".encode()) == 1500
    assert b"The report" in caption


@pytest.mark.parametrize("service", ["chat", "slack", "teams"])
def test_a_service_that_takes_no_report_still_gets_the_headline(caught, tmp_path, service):
    (report := tmp_path / "north.html").write_text("<p>The report</p>")
    assert send(CHATS[service], Message("News.", ["Headline"], {}, [report])) is None
    assert ["Headline" in str(each.body) for each in caught] == [True]


def test_mail_comes_in_indonesian_and_an_address_that_is_down_repeats_nothing_to_the_others(
    project, mailbox, webhook, caplog, capsys
):
    caplog.set_level(logging.DEBUG, "apprise")
    webhook.status = 503
    project.configure(f'{CONFIG}{webhook.setting}notify = "{mailbox.url}"\nlanguage = "id"')
    project.replay(SERIES, 60)
    project.replay(SLIP, 61, 61)
    assert project.alerts() == {"data-held", "webhook-failed"}
    webhook.status = 200
    project.replay(SLIP, 61, 61)
    assert (webhook.codes, project.alerts()) == (["data-held"], {"data-held"})
    ((message, text),) = zip(mailbox.messages, mailbox.texts(), strict=True)
    assert message["Subject"] == "mudik perlu perhatian."
    assert "simulated: Data baru ditahan" in text
    assert "Data baru ditahan" in webhook.bodies[0]["text"]
    assert mailbox.PASSWORD not in "".join([caplog.text, *capsys.readouterr()])


def test_a_wrong_password_a_closed_port_and_an_unknown_scheme_are_told_by_label(
    project, mailbox, monkeypatch, command
):
    closed = f"mailto://robot:hush@127.0.0.1:{free_port()}?from=a@b.invalid&to=hush@b.invalid"
    wrong = mailbox.url.replace(mailbox.PASSWORD, "hush")
    monkeypatch.setenv("MUDIK_NOTIFY_URLS", f"{wrong} {closed}\nnonsense://hush")
    project.replay(SLIP, 60, 61)
    shown = command("status").stdout
    assert "notify[1]: it refused" in shown
    assert "notify[3]: its address is not valid" in shown
    assert "hush" not in shown
    assert (mailbox.messages, files_holding("hush", project.home)) == ([], [])


def test_publications_and_rollbacks_are_announced_once_and_only_if_asked(project, webhook):
    project.configure(CONFIG + webhook.setting)
    project.replay(SERIES, 60)
    project.configure(ANNOUNCING + webhook.setting)
    webhook.status = 503
    project.replay(SERIES, 61)
    published = project.champion().prediction
    roll_back(project.home, "simulated")
    webhook.status = 200
    project.replay(SERIES, 61, 61)
    first, second = webhook.bodies
    assert first["format"] == "mudik.publications"
    assert (
        f"2013-02 is {published.mean[0]:,.0f} (95% interval {published.low[1, 0]:,.0f}"
        in first["text"]
    )
    assert [each["code"] for each in second["publications"]] == ["rolled-back"]


def test_the_heartbeat_stops_when_a_run_fails_or_nobody_can_be_told(project, webhook):
    settings = f'{webhook.setting}heartbeat = "{webhook.url}"'
    project.configure(CONFIG + settings)
    project.replay(SERIES, 60, 60)
    assert webhook.pings == 2
    webhook.status = 503
    project.replay(SLIP, 61)
    webhook.status = 200
    project.configure(CONFIG + "typo = 1\n" + settings)
    with pytest.raises(MudikError):
        project.retrain()
    assert webhook.pings == 2


def spoil(project, how):
    ledger = project.home / "published.db"
    if how == "toml":
        project.config.write_text("[[series\n" + project.config.read_text())
    elif how == "deleted":
        ledger.unlink()
    elif how == "a record":
        ledger.write_bytes(
            ledger.read_bytes().replace(b"mudik.standing", b"mudik.\0\0\0\0\0\0\0\0")
        )
    else:
        ledger.write_bytes({"emptied": b"", "overwritten": b"not a database" * 99}[how])


@pytest.mark.parametrize("words", ["run", "up"])
@pytest.mark.parametrize("how", ["toml", "deleted", "emptied", "overwritten"])
def test_a_spoilt_ledger_or_file_alerts_once_and_gives_mudik_ok_0(
    project, webhook, command, how, words
):
    project.configure(CONFIG + webhook.setting)
    project.replay(replace(SERIES, name="north"), 40)
    spoil(project, how)
    with pytest.raises(MudikError) as raised:
        command(words)
    assert str(raised.value).split(" ", 1)[1] in webhook.bodies[0]["alerts"][0]["message"]
    with pytest.raises(MudikError):
        command(words)
    assert len(webhook.codes) == 1
    status = command("status", "--prometheus")
    assert (status.exit_code, "\nmudik_ok 0.0\n" in status.stdout) == (1, True)


def test_damage_inside_a_record_is_an_alert_too(project, webhook, command):
    project.configure(CONFIG + webhook.setting)
    project.replay(SERIES, 40)
    spoil(project, "a record")
    with pytest.raises(MudikError, match=r"published\.db is damaged"):
        project.retrain()
    assert webhook.codes == ["ledger-unusable"]
    assert "Something needs attention" in command("status", "--html").stdout
