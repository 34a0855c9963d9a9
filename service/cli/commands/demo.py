"""Start the service, send it one-bit measurements of a real ECG, and plot what comes back.

It stops everything that it started, and leaves only the plot.

With --fleet it simulates five accelerometers on a lossy link instead, for the console to show.
One of the machines grows a new tone. That runs until you press Ctrl-C, and leaves nothing.
"""

import argparse

from service.cli.arguments import PLOT_FORMATS, output_path, whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument(
        "--plot",
        type=output_path(*PLOT_FORMATS),
        default="demo.png",
        metavar="FILE",
        help="the .png or .svg to write (default: demo.png)",
    )
    kind.add_argument(
        "--fleet", action="store_true", help="simulate a fleet of sensors, until Ctrl-C"
    )
    parser.add_argument(
        "--port",
        type=whole(0, 65535),
        help="the service's port (default: any free one; with --fleet, 8000 if that is free)",
    )


def run(args: argparse.Namespace) -> int:
    if args.fleet:
        from service.cli.actions.fleet import demonstrate_fleet

        demonstrate_fleet(args.port)
        return 0

    from service.cli.actions.demo import demonstrate

    demonstrate(args.plot, args.port or 0)
    return 0
