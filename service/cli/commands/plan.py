"""Find the best sensor for your own recording, and see whether a codec would do better.

examples:
  qcs plan ecg.csv --plot plan.png
  qcs plan pump.wav --snr 20 --latency 500ms --ram 16k -o sensor.json --c-header sensor.h
  qcs plan ecg.edf --snr 20 --loss 10% --region EU868 --data-rate 5 --interval 2min
  qcs plan walk.csv --column x,y,z --budgets 1 -o sensor.json
  qcs plan ecg.csv --n 512 --bits 1 --bytes 51,115,222

exit codes:
  0  planned
  2  a mistake in the flags or the file
  3  nothing that was tried reaches --snr, or LoRaWAN does not allow it
"""

import argparse

from service.cli import arguments

OUT_OF_REACH = 3

# As in a chip's data sheet, a kilobyte is 1,024 bytes.
_BYTES = {p + end: 1024.0**k for k, p in enumerate(("", "k", "M")) for end in ("", "B", "iB")}
_seconds = arguments.quantity(
    {"ms": 1e-3, "s": 1, "min": 60, "h": 3600}, "a time such as 2 or 500ms"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_recording(parser, n="the best; 512 with --bytes", header=arguments.HEADER_FIELDS)
    parser.add_argument(
        "--snr",
        type=arguments.number,
        metavar="DB",
        help="find the smallest sensor that gives this",
    )
    _add_limits(parser.add_argument_group("the chip and the link"))
    _add_lorawan(parser.add_argument_group("LoRaWAN"))
    trials = parser.add_argument_group("what to try", "By default the plan chooses.")
    trials.add_argument(
        "--bits",
        type=arguments.list_of(arguments.whole(1, 8)),
        metavar="B,...",
        help="bits per measurement (default: the best from 1 to 8)",
    )
    sizes = trials.add_mutually_exclusive_group()
    sizes.add_argument(
        "--budgets",
        type=arguments.list_of(arguments.budget),
        metavar="R,...",
        help="bits of codes per sample (default: 0.25,0.5,1,2,4)",
    )
    sizes.add_argument(
        "--bytes",
        type=arguments.list_of(arguments.whole(1, 2**24)),
        metavar="SIZE,...",
        help="or whole frames' sizes, header included",
    )
    trials.add_argument(
        "--frames",
        type=arguments.whole(1),
        metavar="COUNT",
        help="try each sensor on at most so many of the longest frames",
    )
    arguments.add_seeded(trials)
    trials.add_argument(
        "--no-calibration",
        action="store_true",
        help="use no calibrated prior, which keeps the recording out of the definition",
    )
    output = parser.add_argument_group("output")
    output.add_argument(
        "-o",
        "--output",
        type=arguments.output_path(),
        metavar="FILE",
        help="save the sensor's definition, to post to /v1/sensors",
    )
    output.add_argument(
        "--c-header",
        type=arguments.output_path(),
        metavar="FILE",
        help="save its settings for the C encoder",
    )
    output.add_argument("--json", action="store_true", help="print JSON in place of the table")
    arguments.add_plot(output)
    arguments.add_method(parser)
    arguments.add_file_options(parser, "rows, columns or image")


def _add_limits(group: argparse._ActionsContainer) -> None:
    add, quantity = group.add_argument, arguments.quantity
    add("--sample-rate", type=arguments.hertz, metavar="HZ", help="if the file does not tell it")
    add("--latency", type=_seconds, metavar="SECONDS", help="the longest that a frame may last")
    size = quantity(_BYTES, "bytes such as 20000 or 16k")
    add("--ram", type=size, metavar="BYTES", help="what the encoder and its samples may take")
    text = "how wide a sample is in that RAM (default: 16)"
    add("--sample-bits", type=int, choices=(16, 32), default=16, help=text)
    text = "send each frame as packets of this size"
    add("--packet-bytes", type=arguments.whole(5, 65_535), metavar="N", help=text)
    text = "the share of the packets, or else of the frames, that is lost: 0.1 or 10%%"
    add("--loss", type=_loss, default=0, metavar="SHARE", help=text)


def _add_lorawan(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    text = (
        "keep to the payload size and the duty cycle of EU868, US915, AU915, AS923, IN865 or KR920"
    )
    add("--region", metavar="NAME", help=text)
    text = "the slowest that the device will use, such as 5 or DR5"
    add("--data-rate", type=_data_rate, metavar="DR", help=text)
    share = arguments.quantity({"%": 0.01}, "a share such as 0.001 or 0.1%")
    text = "the share of the time that it may transmit (default: the region's)"
    add("--duty-cycle", type=share, metavar="SHARE", help=text)
    text = "it takes a frame only this often, such as 10min (default: without a pause)"
    add("--interval", type=_seconds, metavar="SECONDS", help=text)


def _data_rate(text: str) -> int:
    return arguments.whole(0, 15)(text.upper().removeprefix("DR"))


def _loss(text: str) -> float:
    expected = "a share below 1, such as 0.1 or 10%"
    if (share := arguments.quantity({"%": 0.01}, expected)(text)) >= 1:
        raise argparse.ArgumentTypeError(f"expected {expected}, got {text!r}")
    return share


def run(args: argparse.Namespace) -> int:
    from service.cli.actions.plan import plan_sensor

    return 0 if plan_sensor(args) else OUT_OF_REACH
