"""Run decoding processes alone, on an external Redis.

example:
  QCS_REDIS_URL=redis://localhost:6379 qcs worker --workers 8
"""

import argparse

from service.cli.settings import add_settings, limit_threads, read_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--check", action="store_true", help="only exit 0 if a worker on this host is alive, else 1"
    )
    add_settings(parser)


def run(args: argparse.Namespace) -> int:
    settings = read_settings(args)
    limit_threads(settings.threads)
    if args.check:
        from workers.store.connection.clients import connect, store_url
        from workers.store.jobs.roster import workers_on_this_host

        with connect(store_url(settings)) as store:
            count = workers_on_this_host(store)
        print(f"Live workers on this host: {count}")
        return 0 if count else 1

    from workers.decoder.pool import run_pool
    from workers.logs import configure_logging

    configure_logging(settings)
    run_pool(settings)
    return 0
