import logging
import sys

import pytest
from pydantic import ValidationError

from monitor.alerts.channels.channel import DeliveryError
from monitor.alerts.events import DefectLink
from tests.support.mailbox import mailbox
from tests.support.notifications import DEFECT, HOSTILE, PAGE, channel, notification
from tests.support.processes import free_port
from tests.support.receiver import HANG, SECRET, Reply, receiver


def email_channel(port, options=""):
    addresses = "from=spc@example.com&to=qa@example.com"
    return channel("apprise", f"mailto://spc:{SECRET}@127.0.0.1:{port}?{addresses}{options}")


def json_channel(hook, **settings):
    return channel("apprise", hook.url.replace("http", "json"), **settings)


def failure(target):
    with pytest.raises(DeliveryError) as caught:
        target.send(notification())
    return caught.value


def test_an_email_has_the_headline_the_defects_and_the_page():
    with mailbox() as server:
        email_channel(server.port).send(notification())
    (mail,) = server.messages
    assert mail["Subject"] == "app: Defects are arriving faster than expected"
    assert mail["To"] == "qa@example.com"
    text = mail.get_body(["plain"]).get_content()
    for words in ("about 2.5 were expected", "APP-41 Crash on save", DEFECT.url, PAGE):
        assert words in text


def test_users_text_adds_no_header_and_no_html_to_an_email():
    defect = DefectLink(name="7", title='<img src="x"> &lt;b&gt;')
    with mailbox() as server:
        email_channel(server.port, "&format=html").send(
            notification(project="app\r\nBcc: other@example.com", defects=(defect,))
        )
    (mail,) = server.messages
    assert mail["Bcc"] is None
    html = mail.get_body(["html"]).get_content()
    assert "<img" not in html
    assert "&amp;lt;b" in html


@pytest.mark.parametrize(
    ("answers", "cause", "permanent"),
    [
        ({"AUTH": f"535 {SECRET} is wrong"}, "535: check the user name and password", True),
        ({"RCPT": "550 no such user"}, "550", True),
        ({"RCPT": "451 try later"}, "451", False),
    ],
)
def test_a_mail_server_s_refusal_is_explained(answers, cause, permanent, caplog):
    caplog.set_level(logging.DEBUG)
    with mailbox(**answers) as server:
        error = failure(email_channel(server.port))
    assert (str(error), error.permanent) == (f"the mail server answered {cause}", permanent)
    assert SECRET not in caplog.text


def test_a_mail_server_that_is_down_is_a_temporary_failure():
    error = failure(email_channel(free_port()))
    assert (str(error), error.permanent) == ("the connection was refused", False)


def test_text_is_disarmed_before_apprise_sees_it():
    with receiver() as hook:
        json_channel(hook).send(notification(title=HOSTILE, text=HOSTILE, status="resolved"))
    body = hook.requests[0].json
    assert body["type"] == "success"
    for mark in ("@", "<", "](", "http://y"):
        assert mark not in body["title"] + body["message"]


def test_a_short_limit_drops_defects_and_keeps_the_page(monkeypatch):
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.body_maxlen", 300)
    with receiver() as hook:
        json_channel(hook).send(notification(defects=(DEFECT,) * 10))
    text = hook.requests[0].json["message"]
    assert len(text) <= 300
    assert text.endswith(f"more defects\n\nOpen the project's page: {PAGE}")


@pytest.mark.parametrize(("status", "permanent"), [(404, True), (429, False), (500, False)])
def test_a_service_s_refusal_is_explained_without_the_url(status, permanent, caplog):
    caplog.set_level(1)
    with receiver(Reply(status, body=SECRET.encode())) as hook:
        error = failure(json_channel(hook))
    assert error.permanent == permanent
    assert str(status) in str(error)
    assert SECRET not in caplog.text + str(error)


def test_a_redirect_is_not_followed():
    with receiver() as elsewhere, receiver(Reply(307, {"Location": elsewhere.url})) as hook:
        assert "redirects" in str(failure(json_channel(hook)))
    assert elsewhere.requests == []


def test_a_service_that_hangs_times_out():
    with receiver(HANG) as hook:
        assert "no answer within" in str(failure(json_channel(hook, timeout="300ms")))


def test_without_the_library_the_configuration_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    with pytest.raises(ValidationError, match=r"pip install 'spc-monitor\[apprise\]'"):
        email_channel(25)
