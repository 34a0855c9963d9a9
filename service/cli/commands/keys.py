"""Create, list and revoke API keys.

It works on the store itself, whether or not the service is running: give it the service's
--data-dir, or its --redis-url and --database-url. Once a key exists, every caller needs one.

examples:
  export QCS_API_KEY=$(qcs keys create)
  qcs keys create --tenant acme --name "roof gateway"
  qcs keys create --scope submit --sensor sensor_4f1c9a0b7d2e6c35a8b1d0f2
  qcs keys create --scope read --name dashboard
  qcs keys list
  qcs keys revoke key_5d41402abc4b
"""

import argparse
import json
import sys
import time
from functools import partial

from service.cli.settings import add_settings, read_settings
from service.cli.terminal import print_table
from service.runtime.store import bring_in_step, open_store
from workers.store.catalogue.keys import DEFAULT_TENANT, FRESH_SECONDS, SCOPES, ApiKey, KeyStore


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", metavar="ACTION", required=True)

    create = actions.add_parser("create", help="make a key and print it, this once")
    create.add_argument(
        "--tenant",
        default=DEFAULT_TENANT,
        help="whose key it is (default: %(default)s, which owns all that was sent with no key)",
    )
    create.add_argument("--name", default="", help="a note on where the key is used")
    create.add_argument(
        "--scope",
        choices=SCOPES,
        help="what the key may do: everything (the default), only submit, or only read",
    )
    create.add_argument(
        "--sensor",
        metavar="ID",
        action="append",
        default=[],
        help="let it submit only to this sensor; give it once for each sensor",
    )
    create.set_defaults(action=_create)

    listing = actions.add_parser("list", help="show each key's id, tenant, state and scope")
    listing.add_argument("--json", action="store_true", help="print JSON in place of a table")
    listing.set_defaults(action=_list)

    revoke = actions.add_parser("revoke", help="stop a key from working; its tenant's data stays")
    revoke.add_argument("id", help="an id from `qcs keys list`, or the key itself")
    revoke.set_defaults(action=_revoke)

    for action in (create, listing, revoke):
        add_settings(action, ["data_dir", "redis_url", "database_url"])


def run(args: argparse.Namespace) -> int:
    settings = read_settings(args)
    with open_store(settings, create=args.action is _create) as store:
        with_database = partial(bring_in_step, store, settings)
        with_database()
        args.action(KeyStore(store, with_database), args)
    return 0


def _create(keys: KeyStore, args: argparse.Namespace) -> None:
    scope = args.scope or ("submit" if args.sensor else "full")
    key, entry = keys.create(args.tenant, args.name, scope=scope, sensors=args.sensor)
    time.sleep(FRESH_SECONDS)
    print(key, flush=True)
    print(
        f"Created {entry.id} for the tenant {entry.tenant}. The key is not shown again.",
        file=sys.stderr,
    )


def _revoke(keys: KeyStore, args: argparse.Namespace) -> None:
    entry = keys.revoke(args.id)
    time.sleep(FRESH_SECONDS)
    print(f"Revoked {entry.id} of the tenant {entry.tenant}.")


def _list(keys: KeyStore, args: argparse.Namespace) -> None:
    entries = keys.entries()
    if args.json:
        print(
            json.dumps(
                [entry.model_dump(mode="json", exclude={"format"}) for entry in entries], indent=2
            )
        )
        return
    print_table(("ID", "TENANT", "CREATED", "STATE", "SCOPE", "NAME"), map(_row, entries))


def _row(entry: ApiKey) -> tuple[str, ...]:
    state = "revoked" if entry.revoked_at else "active"
    scope = f"{entry.scope}:{','.join(entry.sensors)}" if entry.sensors else entry.scope
    return entry.id, entry.tenant, f"{entry.created_at:%Y-%m-%d}", state, scope, entry.name
