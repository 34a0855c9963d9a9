"""List, show, cancel and delete the jobs of a service.

examples:
  qcs jobs
  qcs jobs list --status failed --limit 100 --url https://qcs.example.org
  qcs jobs show job_4f1c9a0b7d2e6c35a8b1d0f2 --wait -o signal.mat --plot signal.png
  qcs jobs list --status queued --quiet | xargs -r qcs jobs cancel
  qcs jobs delete --older-than 2h
  qcs jobs delete --status failed

An API key is read from QCS_API_KEY.
"""

import argparse
import os
import re
from datetime import timedelta

from service.cli import arguments

DEFAULT_URL = "http://127.0.0.1:8000"
STATUSES = ("queued", "running", "succeeded", "failed", "canceled")
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(title="actions", dest="action", metavar="ACTION")
    # An action's flags have no defaults, which would overwrite flags given before its name.
    listing, show, cancel, delete = (
        actions.add_parser(name, help=text, description=text, argument_default=argparse.SUPPRESS)
        for name, text in (
            ("list", "list jobs, newest first (the default)"),
            ("show", "show a job and its result; exit with 1 if it failed or was canceled"),
            ("cancel", "stop jobs that are queued or running"),
            ("delete", "remove jobs by age or state; without --status, only those that ended"),
        )
    )
    for each in (parser, listing, show, cancel, delete):
        each.add_argument("--url", help=f"the service (default: QCS_URL, or {DEFAULT_URL})")
    for each in (parser, listing, cancel, delete):
        each.add_argument("--json", action="store_true", help="print JSON")
    for each in (parser, listing, delete):
        each.add_argument("--status", choices=STATUSES, help="only jobs in this state")
        each.add_argument("--sensor", metavar="ID", help="only this sensor's jobs")
        each.add_argument(
            "--older-than", type=_age, metavar="AGE", help="only jobs this old, as in 30m, 2h or 7d"
        )
    for each in (parser, listing):
        each.add_argument("--limit", type=arguments.whole(1), help="how many (default: 20)")
        each.add_argument("-q", "--quiet", action="store_true", help="print only their ids")
    show.add_argument("id", type=_id, metavar="ID")
    show.add_argument("--wait", action="store_true", help="wait for the job to end")
    arguments.add_result_output(show)
    cancel.add_argument("ids", type=_id, nargs="+", metavar="ID")
    url = os.environ.get("QCS_URL") or DEFAULT_URL
    parser.set_defaults(
        action="list", url=url, limit=20, wait=False, output=None, plot=None, shaped=False
    )


def run(args: argparse.Namespace) -> int:
    from service.cli.actions.jobs import act

    return act(args)


def _id(text: str) -> str:
    if not text:
        raise argparse.ArgumentTypeError("expected a job's id, got nothing")
    return text


def _age(text: str) -> timedelta:
    if not (match := re.fullmatch(r"([0-9]{1,5}(?:\.[0-9]+)?)([smhd])", text)):
        raise argparse.ArgumentTypeError(
            f"expected an age such as 90s, 30m, 2h or 7d, got {text!r}"
        )
    return timedelta(seconds=float(match[1]) * _SECONDS[match[2]])
