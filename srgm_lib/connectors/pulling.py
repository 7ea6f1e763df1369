"""One pull: all reports or only the changes, staged page by page, and made the standing data once whole."""

import os
import re
from collections import deque
from contextlib import closing
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import Any

import filelock
import httpx

from srgm_lib.connectors.azure_devops import AzureDevOps
from srgm_lib.connectors.connector import NEWEST, Connector
from srgm_lib.connectors.errors import CannotResume, PullError, TokenRefused
from srgm_lib.connectors.github import GitHub
from srgm_lib.connectors.gitlab import GitLab
from srgm_lib.connectors.jira import JiraCloud, JiraDataCenter
from srgm_lib.connectors.redmine import Redmine
from srgm_lib.connectors.settings import TrackerSettings
from srgm_lib.connectors.store import Complete, Store, Unfinished, opened, store_path

_CONNECTORS: dict[str, type[Connector]] = {
    "jira": JiraDataCenter,
    "github": GitHub,
    "gitlab": GitLab,
    "azure_devops": AzureDevOps,
    "redmine": Redmine,
}
_ODD_REPLY = (KeyError, IndexError, TypeError, ValueError, AttributeError, httpx.InvalidURL)
_OVERLAP = timedelta(minutes=10)  # a search index lags behind the changes
_RESUMABLE = timedelta(days=6)  # Jira's page tokens last seven
_WATCHED = NEWEST // 2  # leaves room for reports that are made during the pull


@dataclass(frozen=True)
class PullResult:
    """A complete pull. As text, it is one line for the user."""

    name: str
    at: datetime  # the end of observation, in UTC
    full: bool
    resumed: bool
    reports: int  # of every type, as they now stand
    changed: int  # new ones too
    removed: int
    requests: int

    def __str__(self) -> str:
        how = ("full pull" if self.full else "changes only") + (", resumed" if self.resumed else "")
        return (
            f"{self.name}: {self.reports:,} reports as of {self.at:%Y-%m-%d %H:%M} UTC; "
            f"{self.changed:,} new or changed, {self.removed:,} removed ({how})"
        )


def pull(
    name: str,
    settings: TrackerSettings,
    token: str | None,
    folder: str | Path,
    *,
    full: bool = False,
    dates: bool = False,
) -> PullResult:
    """Bring the reports that are kept under `folder` up to date with the tracker.

    Args:
        name: The tracker's name in the config.
        settings: Its table.
        token: The token. With None it is taken from `settings.token_env`, if that is given.
        folder: Where the pulls are kept.
        full: Fetch every report, and accept it if there are far fewer than before.
        dates: Renew the versions' ship dates, as is done anyway in a full pull or by release.

    Raises:
        PullError: The pull is not complete. The last complete one stands, and the cause is kept with it.
    """
    path = store_path(folder, name)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(path.with_suffix(".lock"), timeout=0), opened(path) as store:
            try:
                return _pull(name, settings, _token(settings, token), store, full, dates)
            except PullError as error:
                if isinstance(error, CannotResume):
                    store.restart(None)
                store.fail(settings.scope, str(error))
                raise PullError(f"{name}: {error}") from None
    except filelock.Timeout:
        raise PullError(f"{name}: another pull of this tracker is running") from None
    except OSError as error:
        raise PullError(f"{name}: the pull cannot be kept in {folder}: {error.strerror}") from None


def _token(settings: TrackerSettings, given: str | None) -> str | None:
    token = (given or os.environ.get(settings.token_env or "", "")).strip()
    if not token and (settings.token_env or settings.token_block):
        raise PullError(f"there is no token in {settings.token_place}")
    if not re.fullmatch(r"[!-~]*", token):
        raise PullError(f"the token in {settings.token_place} holds a space or a character that none has")
    return token or None


def _pull(
    name: str, settings: TrackerSettings, token: str | None, store: Store, full: bool, dates: bool
) -> PullResult:
    kind = JiraCloud if settings.is_jira_cloud else _CONNECTORS[settings.kind]
    connector = kind(settings, token)
    run = _Run(connector, store, accepts_fewer=full)
    with closing(connector.client):
        try:
            resumed = run.resume()
            # What a resumed pull began with is old by now, so the changes since then follow it.
            at = run.anew(full and not run.was_full)
        except TokenRefused as sign:
            raise PullError(f"the token was refused ({sign}): {connector.remedy_for_refusal()}") from None
        except _ODD_REPLY:
            raise CannotResume(f"the reply is not what {settings.kind} sends; check kind and url") from None
        if dates or run.was_full or settings.read.has_releases:
            _renew_dates(connector, store)
    requests = connector.client.requests
    return PullResult(name, at, run.was_full, resumed, store.size(), run.changed, run.removed, requests)


def _renew_dates(connector: Connector, store: Store) -> None:
    """A list that cannot be had fails no pull, since a release without a date is still gated."""
    complete = store.state.complete
    assert complete is not None
    dates, failures = dict(complete.dates), {}
    for kind, entries in connector.date_lists().items():
        try:
            dates[kind] = [
                (version, date.fromisoformat(moment[:10]), f"{kind} {version}", not is_released)
                for version, moment, is_released in entries()
                if moment
            ]
        except PullError as error:
            failures[kind] = str(error)
        except _ODD_REPLY:
            failures[kind] = "the reply is not such a list"
    store.amend(complete.model_copy(update={"dates": dates, "dates_failures": failures}))


class _Run:
    """The passes over a tracker's reports that one pull makes."""

    def __init__(self, connector: Connector, store: Store, accepts_fewer: bool) -> None:
        self.was_full, self.changed, self.removed = False, 0, 0
        self._connector, self._store, self._accepts_fewer = connector, store, accepts_fewer
        self._settings = connector.settings

    def resume(self) -> bool:
        """Finish a full pull that was interrupted, or the changes that were being fetched."""
        left = self._store.state.unfinished
        if left is None or left.scope != self._settings.scope or left.cursor is None:
            return False
        if datetime.now(UTC) - left.began > _RESUMABLE or (self._accepts_fewer and left.since):
            return False
        self._complete(left)
        return True

    def anew(self, full: bool) -> datetime:
        now, last = datetime.now(UTC).replace(microsecond=0), self._store.complete(self._settings.scope)
        since = None
        if last and not full and last.at <= now:
            is_due = (now - last.full_at) / timedelta(days=1) >= self._settings.full_pull_days
            since = None if is_due and not self.was_full else last.at - _OVERLAP
        # A change may take a report out of the filter, so changes are first listed without it.
        filtered = since is None or not self._settings.filter
        begun = Unfinished(scope=self._settings.scope, began=now, since=since, filtered=filtered)
        self._store.restart(begun)
        return self._complete(begun)

    def _complete(self, progress: Unfinished) -> datetime:
        progress = self._fetch(progress)
        if not progress.filtered and self._store.staged():
            progress = self._fetch(progress.model_copy(update={"filtered": True}))
        last, full = self._store.complete(progress.scope), progress.since is None
        if full:
            self._refuse_fewer(last)
        elif self._misses_the_newest():
            return self.anew(full=True)
        full_at = last.full_at if last and not full else progress.began
        complete = Complete(
            scope=progress.scope,
            at=progress.began,
            full_at=full_at,
            caveats=self._connector.caveats(),
            dates=last.dates if last else {},
        )
        changed, removed = self._store.finish(complete, full)
        self.was_full |= full
        self.changed += changed
        self.removed += removed
        return complete.at

    def _fetch(self, progress: Unfinished) -> Unfinished:
        recent: deque[Any] = deque(maxlen=20)
        for reports, cursor in self._connector.pages(progress.since, progress.cursor, progress.filtered):
            if cursor in recent:
                raise CannotResume("the server sends the same page again and again")
            recent.append(cursor)
            # Of two clocks, the slower neither skips a change nor adds quiet time.
            began = min(progress.began, self._connector.client.server_time or progress.began)
            progress = progress.model_copy(update={"cursor": cursor, "began": began})
            staged = reports if progress.filtered else [each._replace(cells=None) for each in reports]
            self._store.stage(staged, progress)
        return progress

    def _misses_the_newest(self) -> bool:
        """A token that has lost sight of the reports finds no changes, just as in a quiet week."""
        expected, listed = self._store.newest(_WATCHED), self._connector.newest()
        if listed and not expected and (issue := self._store.newest_issue()) is not None:
            return not self._connector.sees(issue)
        return not listed or _is_far_fewer(len(set(expected) - set(listed)), len(expected))

    def _refuse_fewer(self, last: Complete | None) -> None:
        size = self._store.issues("reports")
        if last and not self._accepts_fewer:
            newest = min(size, _WATCHED)
            for lost, known, which in (
                (self._store.unseen(), size, "reports"),
                (self._store.unseen(newest), newest, "newest reports"),
            ):
                if _is_far_fewer(lost, known):
                    raise CannotResume(
                        f"far fewer reports are visible: {lost:,} of the {known:,} {which} are gone, as when "
                        "a token loses access; if they were deleted or moved, accept it with srgm pull --full"
                    )
        if not self._store.issues("staged"):
            project = self._settings.project
            raise CannotResume(f"no report of {project} is visible; check project, filter and the token")


def _is_far_fewer(lost: int, known: int) -> bool:
    return lost > known / 5 and lost >= min(5, known)
