"""A Prefect server on loopback that ends when its parent closes its standard input, or dies.

Once it answers, it prints a `LocalServer` as JSON. It prints `null` where a Prefect profile names a server.
"""

import json
import os
import signal
import socket
import sys
import threading
import time
from pathlib import Path
from typing import Any

from filelock import FileLock

from flows.local.children import when_parent_ends
from flows.local.database import prune
from flows.local.home import credentials_file, own_database, own_folder
from flows.local.start import STOP_SECONDS, LocalServer
from flows.local.tables import prepare_tables
from srgm_lib.pipeline.worker import collect_garbage_rarely, loading_for_good

_START_SECONDS = 180
_PORT_SECONDS = 3  # the server of a parent that was just killed may still hold it
_PRUNE_SECONDS = 3600


def main(port: int, keep_days: float) -> None:
    server: Any = None

    def stop() -> None:
        if server and server.started:
            server.should_exit = True
            time.sleep(STOP_SECONDS)
        os._exit(1)

    # A service manager signals every process at once, and the parent needs the server to record its stop.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    when_parent_ends(stop)
    collect_garbage_rarely()
    to_parent = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    with loading_for_good():
        import uvicorn
        from prefect.settings import get_current_settings

        api = get_current_settings().api
    if api.url:
        print("null", file=to_parent, flush=True)
        return
    listener = _listen(port)
    address = f"http://127.0.0.1:{listener.getsockname()[1]}"
    try:
        starting = FileLock(own_folder() / "start.lock", timeout=_START_SECONDS, thread_local=False)
        starting.acquire()  # two servers must not create or migrate one database at once
        database = own_database()
        if given := api.auth_string and api.auth_string.get_secret_value():
            local = LocalServer(address, given, None)
        else:
            file = credentials_file()
            local = LocalServer(address, file.read_text(encoding="utf-8").strip(), str(file))
    except OSError as error:
        sys.exit(f"{error}; PREFECT_HOME chooses another folder for Prefect's record")
    _override_settings(local, database)
    with loading_for_good():
        from flows.local.app import create_app  # only once the settings stand

        _set_for_server(DATABASE_MIGRATE_ON_START=str(prepare_tables(database)))
        prune(database, keep_days)
        app = create_app()
    server = uvicorn.Server(
        uvicorn.Config(app, log_level="warning", lifespan="on", timeout_graceful_shutdown=1)
    )
    server.handle_exit = lambda *_: None

    def tend() -> None:
        deadline = time.monotonic() + _START_SECONDS
        while not server.started:
            if time.monotonic() > deadline:
                print(f"it took more than {_START_SECONDS} s", flush=True)
                os._exit(1)
            time.sleep(0.02)
        starting.release()
        print(json.dumps(local), file=to_parent, flush=True)
        while True:
            time.sleep(_PRUNE_SECONDS)
            prune(database, keep_days)

    threading.Thread(target=tend, daemon=True).start()
    server.run([listener])
    os._exit(0)  # the database is closed; tearing the interpreter down would only take time


def _listen(port: int) -> socket.socket:
    deadline = time.monotonic() + _PORT_SECONDS
    while True:
        try:
            return socket.create_server(("127.0.0.1", port))
        except OSError as error:
            if time.monotonic() > deadline:
                sys.exit(f"port {port} cannot be used ({error.strerror}); choose another with --port")
            time.sleep(0.1)


def _override_settings(local: LocalServer, database: Path) -> None:
    """The environment stands over the user's profile, which is meant for a server of their own."""
    _set_for_server(
        DATABASE_CONNECTION_URL=f"sqlite+aiosqlite:///{database}",
        MEMO_STORE_PATH=str(own_folder() / "memo_store.toml"),
        API_AUTH_STRING=local.credentials,
        API_CORS_ALLOWED_ORIGINS=local.address,
    )


def _set_for_server(**settings: str) -> None:
    from prefect.context import refresh_global_settings_context

    os.environ.update({f"PREFECT_SERVER_{name}": value for name, value in settings.items()})
    refresh_global_settings_context()


if __name__ == "__main__":
    main(int(sys.argv[1]), float(sys.argv[2]))
