"""Save everything that a running `qcs serve` holds into one file.

example:
  qcs backup monday.backup --data-dir /var/lib/qcs
"""

import argparse
from pathlib import Path

from service.cli.settings import add_settings, read_settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="the backup to write")
    add_settings(parser, ["data_dir", "database_url"])


def run(args: argparse.Namespace) -> int:
    from workers.embedded.backups import back_up

    settings = read_settings(args)
    back_up(settings.data_dir, args.file, settings.database_url)
    print(f"Saved {args.file.stat().st_size} bytes in {args.file}")
    return 0
