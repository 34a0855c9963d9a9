"""`qcs sensors create`."""

import argparse

from qcs_core import InputError
from service.cli.actions.sensors.fields import changed, changes_of, read_definition
from service.cli.arguments import refuse_flags
from service.cli.outputs import STDOUT, write_json
from service.cli.remote import Json, Remote
from service.cli.terminal import printable


def create(remote: Remote, args: argparse.Namespace) -> None:
    if args.csv == "-" == args.definition:
        raise InputError("Only one of the definition and --csv can come on standard input.")
    definition = {"sensing": {"kind": "gaussian"}} | read_definition(args.definition)
    definition = changed(definition, changes_of(args))
    sensors: list[Json]
    if args.csv is None:
        sensors = [remote.json("POST", "/v1/sensors", json=definition)]
    else:
        from service.cli.actions.sensors.from_table import create_devices  # slow to import

        refuse_flags(args, ("id", "dev_eui"), "each row of --csv has its own")
        sensors = create_devices(remote, definition, args.csv)
    if args.json:
        write_json(STDOUT, sensors[0] if args.csv is None else sensors)
    else:
        print("\n".join(printable(sensor["id"]) for sensor in sensors))
