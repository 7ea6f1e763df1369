"""What the stand-ins share: the reports, the HTTP server and the faults."""

import csv
import json
import random
import threading
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode, urlsplit

from srgm_lib.connectors import TrackerSettings

TOKEN, TOKEN_ENV = "s3cr3t-Tok3n-0f-th3-t3st", "APP_TOKEN"
TITLE, PERSON = "A confidential title", "private-person"


@dataclass(frozen=True)
class Issue:
    id: int
    created: datetime
    updated: datetime
    kind: str = "Bug"
    closed: datetime | None = None
    duplicate: bool = False
    version: str = "1.0"
    priority: str = "Low"


class Version(NamedTuple):
    name: str
    day: date
    state: str  # released, planned, preview (a pre-release) or dropped


class Request(NamedTuple):
    path: str
    query: dict
    headers: Any
    body: Any


class Answer(NamedTuple):
    body: Any
    status: int = 200
    headers: dict = {}  # noqa: RUF012


def history(count, weeks=30, quiet_days=3, seed=1):
    """Seeded reports at a falling rate, in two versions, of which the last was touched `quiet_days` ago."""
    chance = random.Random(seed)
    end = datetime.now(UTC).replace(microsecond=0) - timedelta(days=quiet_days)
    ages = sorted((chance.triangular(0, 1, 1) for _ in range(count)), reverse=True)
    issues = []
    for number, age in enumerate(ages, 1):
        created = end - timedelta(seconds=int(age * weeks * 7 * 86400))
        closed = min(created + timedelta(hours=chance.randrange(1, 500)), end)
        closed = closed if chance.random() < 0.8 else None
        issues.append(
            Issue(
                number,
                created,
                updated=closed or created,
                kind="Bug" if chance.random() < 0.75 else "Task",
                closed=closed,
                duplicate=bool(closed) and chance.random() < 0.1,
                version="1.0" if number <= count / 2 else "2.0",
                priority=chance.choice(["High", "Low"]),
            )
        )
    return issues


def iso(moment, fraction=""):
    return moment and f"{moment:%Y-%m-%dT%H:%M:%S}{fraction}Z"


class StandIn:
    """A subclass gives `answer`, `empty_page`, `exported`, and the keys of its config."""

    keys: dict
    bugs_only: str  # a native filter
    date_lists = 1  # the requests for ship dates, which follow those for reports
    high = "Priority=High"  # a filter of the reader's

    def __init__(self, issues=(), page_size=None):
        self.issues = {issue.id: issue for issue in issues}  # in order of creation
        self.page_size = page_size  # below the vendor's own cap, for many pages of few reports
        self.token = TOKEN
        self.behind = timedelta(0)  # the server's clock, which dates a pull
        self.versions = []
        self.requests = []
        self.faults = {}  # a request's number -> a function of it, which may return another answer
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.stand_in = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def now(self):
        return datetime.now(UTC).replace(microsecond=0) - self.behind

    def table(self, **changes):
        return {**self.keys, "url": self.url, "token_env": TOKEN_ENV, **changes}

    def settings(self, **changes):
        return TrackerSettings(**self.table(**changes))

    def toml(self, name, **changes):
        lines = [f"{key} = {json.dumps(value)}\n" for key, value in self.table(**changes).items()]
        return "".join([f"[trackers.{name}]\n", *lines])

    def change(self, number, **changes):
        self.issues[number] = replace(self.issues[number], updated=self.now(), **changes)

    def add(self, **fields):
        number, moment = max(self.issues) + 1, self.now() - timedelta(seconds=5)
        self.issues[number] = Issue(number, moment, moment, **fields)

    def fail(self, *faults, after=0):
        """Meet the next requests, but for the first `after`, with these faults."""
        self.faults |= dict(enumerate(faults, len(self.requests) + after))

    def export(self, path):
        """The same reports as the tracker's own CSV would list them."""
        rows = [self.exported(issue) for issue in reversed(self.issues.values())]
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
        return path

    def matching(self, since=None, bugs_only=False, newest_first=False):
        found = list(self.issues.values())
        if since:
            found = [issue for issue in found if issue.updated >= since]
        if bugs_only:
            found = [issue for issue in found if issue.kind == "Bug"]
        return found[::-1] if newest_first else found

    def versions_that_are(self, *states):
        return [version for version in self.versions if version.state in states]

    def one_at_a_time(self, request, entries):
        """A list of linked pages."""
        page = int(request.query.get("page", 1))
        more = self.link(request, page=page + 1) if page < len(entries) else {}
        return Answer(entries[page - 1 : page], headers=more)

    def size(self, asked, cap):
        return min(int(asked), cap, self.page_size or cap)

    def link(self, request, **changes):
        return {"Link": f'<{self.url}{request.path}?{urlencode(request.query | changes)}>; rel="next"'}

    def rate_limit(self, request):
        return Answer({"message": "Too many requests"}, 429, {"Retry-After": "17"})

    def server_error(self, request):
        return Answer("<html>Bad gateway</html>", 502)

    def dropped_connection(self, request):
        """Half of the reply, and then no more."""
        return self.answer(request)._replace(headers={"Content-Length": "99999999", "Connection": "close"})


def moment(text):
    return text and datetime.fromisoformat(text)


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_GET(self):
        tracker, address = self.server.stand_in, urlsplit(self.path)
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(
            address.path, dict(parse_qsl(address.query)), self.headers, sent and json.loads(sent)
        )
        fault = tracker.faults.pop(len(tracker.requests), None)
        tracker.requests.append(request)
        body, status, headers = (fault and fault(request)) or tracker.answer(request)
        content = (body if isinstance(body, str) else json.dumps(body)).encode()
        self.send_response_only(status)
        usual = {"Date": format_datetime(tracker.now(), usegmt=True), "Content-Length": len(content)}
        for name, value in (usual | headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)

    do_POST = do_GET

    def log_message(self, *_):
        pass
