from base64 import b64encode

import pytest

from climrisk.operations.webhook import WEBHOOK_VARIABLE, notify_failure
from support.commands import call
from support.servers import Webhook, free_port, mock_webhook
from support.small_study import small_study


@pytest.fixture(autouse=True)
def without_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def test_only_a_failed_run_calls_it_and_the_address_is_kept_nowhere(tmp_path, monkeypatch):
    study = small_study(tmp_path)
    with mock_webhook() as webhook:
        monkeypatch.setenv(WEBHOOK_VARIABLE, webhook.url)
        assert call("run", study, "--direct").status == 0
        assert webhook.notices == []
        (tmp_path / "prices.csv").unlink()
        failed = call("run", study, "--direct")
    [notice] = webhook.notices
    assert failed.status == 2
    assert notice["study"] == str(study)
    assert "no file matches prices.csv" in notice["error"]
    assert notice["error"] in notice["text"]
    assert webhook.secret not in failed.err
    assert not [one for one in tmp_path.rglob("*") if one.is_file() and webhook.secret.encode() in one.read_bytes()]


def test_a_files_words_make_no_mention_in_a_chat_and_a_long_error_is_cut(monkeypatch):
    with mock_webhook() as webhook:
        monkeypatch.setenv(WEBHOOK_VARIABLE, webhook.url)
        notify_failure(pytest.fail, study="s", error="<!channel>" + "x" * 9000)
    assert "&lt;!channel&gt;" in webhook.notices[0]["text"]
    assert len(webhook.notices[0]["text"]) < 2000


def warnings_for(address, monkeypatch):
    monkeypatch.setenv(WEBHOOK_VARIABLE, address)
    said = []
    notify_failure(said.append, study="s", error="e")
    assert Webhook.secret not in str(said)
    return said


@pytest.mark.parametrize("status", [302, 500])
def test_a_refusal_or_a_redirect_is_a_warning(monkeypatch, status):
    with mock_webhook(status) as webhook:
        [warning] = warnings_for(webhook.url, monkeypatch)
    assert f"status {status}" in warning


def test_a_wrong_address_is_a_warning_that_does_not_repeat_it(monkeypatch):
    here = f"127.0.0.1:{free_port()}"
    assert "ConnectionRefusedError" in warnings_for(f"http://{here}/{Webhook.secret}", monkeypatch)[0]
    assert "InvalidURL" in warnings_for(f"http://{here}/a {Webhook.secret}", monkeypatch)[0]
    assert "must start with https://" in warnings_for(f"{here}/{Webhook.secret}", monkeypatch)[0]
    assert warnings_for("", monkeypatch) == []


def test_a_user_and_password_in_the_address_are_sent_as_basic_authorization(monkeypatch):
    with mock_webhook() as webhook:
        assert warnings_for(webhook.url.replace("//", "//risk:made%40up@"), monkeypatch) == []
    assert webhook.authorizations == [f"Basic {b64encode(b'risk:made@up').decode()}"]
