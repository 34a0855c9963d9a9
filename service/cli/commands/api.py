"""Run the API alone, on an external Redis.

example:
  QCS_REDIS_URL=redis://localhost:6379 qcs api --port 8000
"""

import argparse
import signal
import socket
import sys

from service.cli.settings import add_settings, limit_threads, read_settings

_CACHE_BYTES = 64 * 2**20  # the API decodes nothing, and makes matrices only to encode a recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--fd", type=int, help="serve on this inherited, listening socket")
    add_settings(parser)


def run(args: argparse.Namespace) -> int:
    settings = read_settings(args)
    limit_threads(1)
    from qcs_core import cache
    from service.runtime.exposure import check_exposure
    from service.runtime.listener import listen, print_address
    from service.runtime.run import run_api
    from workers.logs import configure_logging
    from workers.store.connection.clients import store_url
    from workers.store.monitoring.readiness import check_database, check_store

    configure_logging(settings)
    cache.configure(max_bytes=min(settings.cache_bytes, _CACHE_BYTES))
    url = store_url(settings)  # without one, say so before the port is taken
    if args.fd is None:
        check_store(url)
        check_database(settings)
        listener = listen(settings.host, settings.port)
        check_exposure(settings, listener, url, settings.database_url)
        print_address(listener)
    else:
        listener = socket.socket(fileno=args.fd)
    # Once it has drained, uvicorn raises the signal again; this makes that a clean exit.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    run_api(settings, listener)
    return 0
