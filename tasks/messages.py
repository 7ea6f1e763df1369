"""Messages through Apprise. A file beside the warehouse keeps what each recipient was last told."""

import hashlib
import json
import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import BufferingHandler
from pathlib import Path

from srgm_lib.pipeline.answering.news import Gist, News, for_chat
from srgm_lib.pipeline.destinations import DeliveryError, NotifySettings, without_secrets

_BETWEEN_URLS = re.compile(r"[\s,]+(?=[a-zA-Z][a-zA-Z0-9]*://)")
_SHOWN_AS_SENT = ("mailto", "json", "xml", "form")  # these read no markup in a text


def notify(news: News, settings: NotifySettings, memory: Path, slip_periods: float) -> None:
    """A recipient whose delivery fails is forgotten, so the next run tells it whatever the news."""
    told: dict[str, Gist] = {}
    with suppress(OSError, ValueError):
        told = json.loads(memory.read_text(encoding="utf-8"))
    failures, now_told = [], {}
    try:
        for place, url in enumerate(_BETWEEN_URLS.split(settings.address()), 1):
            key = hashlib.sha256(url.encode()).hexdigest()[:6]  # too short to test a guess at the URL with
            if settings.when == "changed" and not news.differs_from(told.get(key), slip_periods):
                now_told[key] = told[key]
            elif cause := _send(news, url):
                failures.append(f"URL {place} of {settings.url_env}: {cause}")
            else:
                # After a problem, the next message says that it is over.
                now_told |= {} if news.has_problems else {key: news.gist}
    finally:
        with suppress(OSError):
            memory.write_text(json.dumps(now_told), encoding="utf-8")
    if failures:
        raise DeliveryError("; ".join(failures))


def _send(news: News, url: str) -> str | None:
    """Why it failed, if it did."""
    from apprise import Apprise, NotifyFormat, NotifyType

    title, body = news.title, news.body
    if not url.lower().startswith(_SHOWN_AS_SENT):
        title, body = for_chat(title), for_chat(body)
    with _kept_from_the_log() as records:
        recipient = Apprise()
        if not recipient.add(url):
            return "Apprise does not know such a URL"
        kind = NotifyType.FAILURE if news.has_problems else NotifyType.INFO
        if recipient.notify(body, title, notify_type=kind, body_format=NotifyFormat.TEXT):
            return None
        return without_secrets(records[0].getMessage(), url).rstrip(".") if records else "no reason was given"


@contextmanager
def _kept_from_the_log() -> Iterator[list[logging.LogRecord]]:
    """The libraries' warnings, which may hold the URL."""
    handler, loggers = BufferingHandler(1000), [logging.getLogger(name) for name in ("apprise", "urllib3")]
    before = [(each.level, each.propagate, each.handlers) for each in loggers]
    for logger in loggers:
        logger.setLevel(logging.WARNING)
        logger.propagate, logger.handlers = False, [handler]
    try:
        yield handler.buffer
    finally:
        for logger, (level, *routing) in zip(loggers, before, strict=True):
            logger.setLevel(level)
            logger.propagate, logger.handlers = routing  # type: ignore[assignment]
