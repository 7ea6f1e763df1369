"""Requests to one host: with the token, within the rate limits, and retried where a fault may pass."""

import re
from base64 import b64encode
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from time import sleep
from typing import Any, NamedTuple

import httpx
import tenacity

from srgm_lib.connectors.errors import CannotResume, NotFound, PullError, Rejected, TokenRefused
from srgm_lib.connectors.settings import TrackerSettings
from srgm_lib.version import PRODUCT_VERSION

ATTEMPTS = 5
LONGEST_WAIT = 900  # seconds; rather than wait longer, a pull stops, and the next one resumes
_UNTOLD_WAIT = 60  # what GitHub asks for after a secondary limit that names no time
_REDIRECTS = 5
_trusted_roots = cache(httpx.create_ssl_context)


class Reply(NamedTuple):
    body: Any
    headers: httpx.Headers
    next_link: str | None


class _Transient(Exception):
    """A fault that may pass."""


def basic(user: str, token: str) -> str:
    return "Basic " + b64encode(f"{user}:{token}".encode()).decode()


class Client:
    """A session with a tracker. No request leaves the scheme, host and port of its url."""

    def __init__(self, settings: TrackerSettings, token: str | None, credentials: Mapping[str, str]) -> None:
        self.requests = 0
        self.has_token = bool(token)
        self.server_time: datetime | None = None  # by the last reply
        self._settings = settings
        self._base = httpx.URL(settings.base_url)
        self._secrets = [token, *(value.split()[-1] for value in credentials.values())] if token else []
        self._pause = 0.0
        self._http = httpx.Client(
            headers={"Accept": "application/json", "User-Agent": f"srgm/{PRODUCT_VERSION}", **credentials},
            timeout=httpx.Timeout(90, connect=15),
            verify=_trusted_roots(),
            trust_env=self._base.host not in ("localhost", "127.0.0.1", "::1"),  # no proxy reaches those
        )

    def close(self) -> None:
        self._http.close()

    def fetch(
        self,
        path: str,
        parameters: Mapping[str, Any] | None = None,
        body: Any = None,
        is_hollow: Callable[[Any], object] = lambda body: False,
    ) -> Reply:
        """The JSON at a path under the url, or at a paging link. With a `body`, the request is a POST.

        `is_hollow` tells a page that lacks the reports which it says there are. It is asked for again.
        """
        url = httpx.URL(self._settings.base_url + path if path.startswith("/") else path)
        if parameters:
            url = url.copy_merge_params(parameters)
        attempts = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_Transient),
            stop=tenacity.stop_after_attempt(ATTEMPTS),
            wait=tenacity.wait_exponential(),
            sleep=self._wait,
            reraise=True,
        )

        def attempt() -> Reply:
            reply = self._reply(self._send(url, body), attempts.statistics["attempt_number"] - 1)
            if is_hollow(reply.body):
                raise _Transient("the server sent an empty page in place of reports")
            return reply

        self._wait(0.0)
        try:
            return attempts(attempt)
        except _Transient as fault:
            raise PullError(f"{fault}, in each of {ATTEMPTS} attempts") from None

    def _wait(self, least: float) -> None:
        """For this long, or as much longer as the server has asked."""
        if self._pause > LONGEST_WAIT:
            raise PullError("the rate limit is used up for now; the next pull resumes where this stopped")
        if (seconds := max(self._pause, least)) > 0:
            sleep(seconds)
        self._pause = 0

    def _refusal(self, sign: str) -> PullError:
        """The error for a token that the server does not take, as `sign` shows."""
        if not self.has_token:
            return PullError(f"the server asks for a token ({sign}); give token_env or token_block")
        return TokenRefused(sign)

    def _send(self, url: httpx.URL, body: Any) -> httpx.Response:
        for _ in range(_REDIRECTS):
            if (url.scheme, url.host, url.port) != (self._base.scheme, self._base.host, self._base.port):
                place = self._quoted(f"{url.scheme}://{url.netloc.decode()}")
                raise CannotResume(
                    f"the server points to {place}, where the token is not sent; "
                    "correct url if the tracker has moved, or renew the token if that is a sign-in page"
                )
            self.requests += 1
            try:
                response = self._http.request("GET" if body is None else "POST", url, json=body)
            except httpx.RequestError as error:
                if "CERTIFICATE_VERIFY_FAILED" in str(error):
                    cure = "name your authority's certificates in SSL_CERT_FILE"
                    raise PullError(f"the certificate of {url.host} is not trusted; {cure}") from None
                raise _Transient(f"the connection to {url.host} failed ({type(error).__name__})") from None
            if not response.has_redirect_location:
                return response
            url = url.join(response.headers["location"])
        raise CannotResume("the server redirects without end; check url")

    def _reply(self, response: httpx.Response, attempt: int) -> Reply:
        status, headers = response.status_code, response.headers
        self.server_time = _http_date(headers.get("date", ""))
        # Azure DevOps asks for a pause in replies that succeed, and GitHub announces the last of a quota.
        asked = _wait_asked(headers, self.server_time or datetime.now(UTC))
        self._pause = asked or 0
        if status == 429 or (status == 403 and (asked is not None or "rate limit" in response.text.lower())):
            self._pause = _UNTOLD_WAIT * 2**attempt if asked is None else asked
            raise _Transient("the rate limit was exceeded")
        if status >= 500 or status == 408:
            raise _Transient(f"the server failed ({self._status_of(response)})")
        if status in (401, 203):  # Azure DevOps sends its sign-in page as 203
            raise self._refusal(f"HTTP {status}")
        if self.has_token and _is_for_a_visitor(headers):
            raise self._refusal("Jira answered as to a visitor")
        if status != 200:
            raise self._rejection(response)
        try:
            body = response.json()
        except ValueError:
            if response.text.lstrip().startswith("<"):
                raise PullError("the server sent a web page, not JSON; check url and the token") from None
            raise _Transient("the server sent broken JSON") from None
        link = response.links.get("next", {}).get("url")
        return Reply(body, headers, str(response.url.join(link)) if link else None)

    def _status_of(self, response: httpx.Response) -> str:
        """With the server's own words, which Jira Data Center may send as XML."""
        said: Any = re.findall(r"<message>(.*?)</message>", response.text[:10_000], re.S)
        with suppress(ValueError, AttributeError):
            said = next(filter(None, map(response.json().get, ("errorMessages", "message", "errors"))), "")
        words = f": {self._quoted(said[0] if isinstance(said, list) else said)}" if said else ""
        return f"HTTP {response.status_code}{words}"

    def _rejection(self, response: httpx.Response) -> PullError:
        status, project = self._status_of(response), self._settings.project
        if response.status_code == 403:
            return PullError(f"the token may not read {project} ({status}); check its scopes and its account")
        if response.status_code == 404:
            return NotFound(f"{project} was not found ({status}); check url, project and the token")
        return Rejected(f"the request was rejected ({status}); check project, filter and the token")

    def _quoted(self, said: object) -> str:
        """A server's words on one short line, without the token that it may echo."""
        text = str(said)
        for secret in self._secrets:
            text = re.sub(re.escape(secret), "***", text, flags=re.IGNORECASE)
        return "".join(filter(str.isprintable, " ".join(text.split())))[:300]


def _is_for_a_visitor(headers: httpx.Headers) -> bool:
    """With an expired token, Jira shows what anybody may see, or denies that the project exists."""
    failed = re.search("FAILED|DENIED", headers.get("x-seraph-loginreason", ""))
    return bool(failed) or headers.get("x-ausername") == "anonymous"


def _http_date(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except ValueError:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _wait_asked(headers: httpx.Headers, now: datetime) -> float | None:
    """The seconds for which the server wants no request, if it says."""
    after = headers.get("retry-after", "")
    if re.fullmatch(r"\d+(\.\d+)?", after):
        return float(after)
    if until := _http_date(after):
        return (until - now).total_seconds()
    for prefix in ("x-ratelimit", "ratelimit"):
        reset = headers.get(f"{prefix}-reset", "")
        if headers.get(f"{prefix}-remaining") == "0" and reset.isdecimal():
            return int(reset) - now.timestamp() + 1
    return None
