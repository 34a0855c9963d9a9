"""Make a new data folder from a backup.

example:
  qcs restore monday.backup --data-dir /var/lib/qcs && qcs serve --data-dir /var/lib/qcs
"""

import argparse
from pathlib import Path

from service.cli.settings import add_settings, read_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="what `qcs backup` wrote")
    add_settings(parser, ["data_dir", "database_url"])


def run(args: argparse.Namespace) -> int:
    from workers.embedded.backups import restore

    settings = read_settings(args)
    restore(args.file, settings.data_dir, settings.database_url)
    print(f"Restored into {settings.data_dir}")
    if settings.database_url:
        print("Give the service the same --database-url at every start.")
    return 0
