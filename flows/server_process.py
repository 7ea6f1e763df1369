"""A Prefect server on loopback that ends when its parent closes its standard input, or dies."""

import os
import socket
import sys
import threading

import uvicorn

_GRACE_SECONDS = 10


def main(port: int) -> None:
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        sys.exit(f"port {port} cannot be used ({error.strerror}); choose another with --port")
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # nobody reads the pipe from here on
    app = "prefect.server.api.server:create_app"
    config = uvicorn.Config(
        app, factory=True, log_level="warning", lifespan="on", timeout_graceful_shutdown=1
    )
    server = uvicorn.Server(config)

    def stop_with_parent() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        server.should_exit = True
        threading.Event().wait(_GRACE_SECONDS)
        os._exit(1)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run([listener])
    os._exit(0)  # the database is closed; tearing the interpreter down would only take time


if __name__ == "__main__":
    main(int(sys.argv[1]))
