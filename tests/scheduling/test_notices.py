"""What notifiers are told, with Airflow's own templating and its mail notifier."""

import email
import email.policy
import socketserver
from threading import Thread

import pytest
from airflow.providers.smtp.notifications.smtp import SmtpNotifier
from airflow.sdk import DAG

from pipeline.core.errors import InputError
from pipeline.scheduling.notices import notify
from pipeline.scheduling.wiring import task_defaults
from tests.scheduling.airflow_runs.plugged_in import NEWS

CONTEXT = {"dag": DAG("closing")}
HEARD = []
MAIL = SmtpNotifier(to="reserving@example.com", from_email="airflow@example.com")


def listen(context):
    HEARD.append(context["notice"].subject)


def broken(_context):
    raise ConnectionError("No route.")


SEVERAL = [broken, listen, NEWS]


@pytest.fixture(autouse=True)
def _nothing_heard(monkeypatch, tmp_path):
    HEARD.clear()
    monkeypatch.setenv("RESERVING_HOME", str(tmp_path))


def test_good_news_is_only_for_those_who_ask(monkeypatch):
    monkeypatch.setenv("RESERVING_NOTIFIER", f"{__name__}:listen")
    notify(CONTEXT, "Unasked", "")
    monkeypatch.setenv("RESERVING_NEWS_NOTIFIER", f"{__name__}:listen")
    notify(CONTEXT, "Asked", "")
    assert HEARD == ["Asked"]


def test_each_notifier_gets_each_notice_though_one_fails(monkeypatch, tmp_path, caplog):
    monkeypatch.setenv("RESERVING_NEWS_NOTIFIER", f"{__name__}:SEVERAL")
    notify(CONTEXT, "First", "{{ 1 / 0 }}")
    notify(CONTEXT, "Second", "100")

    assert HEARD == ["First", "Second"]
    assert (tmp_path / "notified").read_text() == "News: First\n{{ 1 / 0 }}\nNews: Second\n100\n"
    assert "The notifier in RESERVING_NEWS_NOTIFIER failed" in caplog.text


@pytest.mark.parametrize("name", ["no_such_module:mail", f"{__name__}:CONTEXT"])
def test_a_wrong_name_stops_the_dag_from_loading_but_fails_no_task(monkeypatch, name):
    monkeypatch.setenv("RESERVING_NEWS_NOTIFIER", name)
    notify(CONTEXT, "Lost", "")
    with pytest.raises(InputError, match="RESERVING_NEWS_NOTIFIER"):
        task_defaults()


class MailServer(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        while line := self.rfile.readline():
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                HEARD.append(b"".join(iter(self.rfile.readline, b".\r\n")))
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


def test_a_mail_without_words_of_its_own_gets_ours(monkeypatch):
    with socketserver.TCPServer(("127.0.0.1", 0), MailServer) as server:
        Thread(target=server.handle_request, daemon=True).start()
        address = f"smtp://127.0.0.1:{server.server_address[1]}?disable_tls=true&disable_ssl=true"
        monkeypatch.setenv("AIRFLOW_CONN_SMTP_DEFAULT", address)
        monkeypatch.setenv("RESERVING_NEWS_NOTIFIER", f"{__name__}:MAIL")
        notify(CONTEXT, "A draft is ready", "<b>{{ motor }}")

    (mail,) = (email.message_from_bytes(each, policy=email.policy.default) for each in HEARD)
    assert mail["subject"] == "A draft is ready"
    assert mail.get_body().get_content() == "<pre>&lt;b&gt;{{ motor }}</pre>"
