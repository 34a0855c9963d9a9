"""Run the whole service on this machine: its store, its workers and the API.

examples:
  qcs serve
  qcs serve --port 9000 --data-dir /var/lib/qcs --workers 4
"""

import argparse

from service.cli.settings import add_settings, limit_threads, read_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)


def run(args: argparse.Namespace) -> int:
    settings = read_settings(args)
    limit_threads(1)
    from service.runtime.supervisor import supervise
    from workers.logs import configure_logging

    configure_logging(settings)
    supervise(settings)
    return 0
