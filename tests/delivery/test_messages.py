"""Who is told what, and when. The histories are made up."""

import logging
from dataclasses import replace
from datetime import datetime

import pytest

import srgm_lib as srgm
from srgm_lib.pipeline.answering.answer import answer_for
from srgm_lib.pipeline.answering.gate import Gate
from srgm_lib.pipeline.answering.news import News
from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.destinations import DeliveryError, NotifySettings
from srgm_lib.pipeline.subjects import Subject
from tasks.messages import notify
from tests.delivery.receivers import SECRET, free_port, mail_server, webhook
from tests.support import falling

MARKUP = "<!channel> @all [x](http://example.com) <b>"


@pytest.fixture(scope="module")
def answer():
    data = falling(MARKUP, start=datetime(2026, 1, 5), time_unit="week")
    return answer_for(Subject(data, {"default": srgm.ReleaseSettings(intensity_target=1)}, 0), "default")


@pytest.fixture
def tell(tmp_path, monkeypatch):
    def tell_(urls, answer, problems=(), when="changed"):
        monkeypatch.setenv("TEAM_CHAT", urls)
        settings = NotifySettings(url_env="TEAM_CHAT", when=when)
        notify(News.of(Gate.over([answer], problems), []), settings, tmp_path / "told.json", 1.0)

    return tell_


def later(answer, weeks):
    return replace(answer, plan_time=answer.plan_time + weeks)


def test_only_news_is_told_and_small_moves_add_up(tell, answer):
    stale = replace(later(answer, 1.2), status="stale")
    nights = [
        (answer, (), True),
        (answer, (), False),
        (later(answer, 0.6), (), False),
        (later(answer, 1.2), (), True),
        (stale, (), True),
        (stale, (), False),
        (stale, ["app.csv: refused"], True),
        (stale, (), True),
        (replace(answer, verdict="ready"), (), True),
    ]
    with webhook() as hook:
        for night, (now, problems, is_told) in enumerate(nights):
            before = len(hook.received)
            tell(hook.url, now, problems)
            assert len(hook.received) - before == is_told, night
        tell(hook.url, nights[-1][0], when="always")
    assert len(hook.received) == 7
    assert "app.csv: refused" in hook.received[3]["message"] and hook.received[3]["type"] == "failure"
    assert hook.received[-1]["title"].startswith("srgm: The gate passes")


def test_a_failed_delivery_is_tried_again_for_that_recipient_alone(tell, answer, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    with webhook() as first, webhook() as second:
        second.status, urls = 500, f"{first.url}, {second.url}"
        with pytest.raises(DeliveryError, match=r"URL 2 of TEAM_CHAT: .*500") as failure:
            tell(urls, answer)
        second.status = 200
        tell(urls, answer)
    assert (len(first.received), len(second.received)) == (1, 1)
    assert SECRET not in str(failure.value) + caplog.text + (tmp_path / "told.json").read_text()


@pytest.mark.parametrize("url", ["json://127.0.0.1:{port}/{secret}", "nonsense://{secret}", "{secret}", ""])
def test_an_error_never_shows_the_url(tell, answer, url, caplog):
    caplog.set_level(logging.DEBUG)
    with pytest.raises(DeliveryError, match="TEAM_CHAT") as failure:
        tell(url.format(port=free_port(), secret=SECRET), answer)
    assert SECRET not in str(failure.value) + caplog.text


def test_names_stay_text_in_mail_in_a_webhook_and_in_chat(tell, answer):
    with mail_server() as inbox, webhook() as hook, webhook() as chat:
        tell(f"{inbox.url} {hook.url} mmost://127.0.0.1:{chat.port}/{SECRET}", answer)
    [mail] = inbox
    assert all(
        "<b>" not in part.get_content() for part in mail.walk() if part.get_content_subtype() == "html"
    )
    assert "@all [x]" in mail.get_body(("plain",)).get_content().replace("\xa0", " ")
    assert hook.received[0]["message"].startswith(f"{MARKUP}: keep testing. Plan on ")
    said = chat.received[0]["text"]
    assert "channel" in said and not any(mark in said for mark in ("<!", "@all", "](", "<b>"))


@pytest.mark.parametrize(
    "lines",
    [
        f'[notify]\nurl_env = "slack://{SECRET}"',
        f'[notify]\nurl = "slack://{SECRET}"',
        f'notify = "slack://{SECRET}"',
        f'[publish]\nurl_env = "host=db password={SECRET}"',
    ],
)
def test_a_url_in_the_config_is_refused_without_being_shown(tmp_path, lines):
    (tmp_path / "srgm.toml").write_text(lines)
    with pytest.raises(srgm.SettingsError, match="environment variable") as refusal:
        Config.load(tmp_path / "srgm.toml")
    assert SECRET not in str(refusal.value)
