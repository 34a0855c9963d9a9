"""`--start`, `--end` and `--last` as a query."""

import argparse
from datetime import UTC, datetime

from qcs_core import InputError
from service.cli.remote import Json


def stretch_query(args: argparse.Namespace, *others: str) -> Json:
    """With those of the `others` that were given, which are flags with a parameter's name."""
    names = ("start", "end", *others)
    query = {name: value for name in names if (value := getattr(args, name)) is not None}
    if args.last is not None:
        if args.end:
            raise InputError("--last ends now, so --end does not apply. Give --start with it.")
        now = datetime.now(UTC)
        query |= {"start": (now - args.last).isoformat(), "end": now.isoformat()}
    return query
