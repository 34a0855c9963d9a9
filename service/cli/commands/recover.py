"""Recover signals from measurements, in this process or on a service.

examples:
  qcs encode ecg.csv --reference | qcs recover --plot ecg.png
  qcs recover request.json -o signal.npy --url http://127.0.0.1:8000
  qcs recover signs.csv --matrix phi.npy --json
  qcs recover data.mat --variable y --matrix data.mat --matrix-variable Phi -o x.mat
  qcs recover codes.txt --seed 7 --m 256 --n 512 --bits 2 --solver qiht --sparsity 12
  qcs recover floats.csv --matrix phi.npy
  qcs recover adc.csv --matrix phi.npy --bits 12 --signed --rounding nearest
  qcs recover signs.csv --matrix phi.npy --dither-thresholds tau.csv
  qcs recover codes.csv --matrix phi.npy --bits 4 --dictionary atoms.npy
  qcs recover iq.mat --matrix steering.mat --shared-support -o x.mat
  qcs recover readings.csv --transform walsh --shape 128x128 --rows zigzag -o picture.png
  qcs recover kspace.npy --transform fourier --rows mask.png --centred --complex -o slice.tiff
  qcs recover frames.bin --sensor sensor.json -o - > signal.csv

exit codes:
  0  recovered
  1  the solver or the service failed
  2  a mistake in the flags or the files
  3  with --strict: recovered, but with a warning
"""

import argparse

from service.cli import arguments
from service.cli.startup import quick_imports

WARNED = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [measurements] [options]"
    parser.add_argument(
        "measurements",
        nargs="?",
        default="-",
        help="a job request, as `qcs encode` writes, or a table of numbers (default: stdin)",
    )
    parser.add_argument("--url", help="decode on this service, with the key in QCS_API_KEY")
    parser.add_argument("--name", help="what the job is called on that service")
    parser.add_argument("--prior", metavar="ID", help="use a prior that is stored on that service")
    parser.add_argument("--reference", metavar="FILE", help="the true signal, to score against")
    output = arguments.add_result_output(parser)
    output.add_argument("--strict", action="store_true", help="exit with 3 if there is a warning")
    sensor = arguments.add_sensor(
        parser,
        "How a table was measured: --matrix, --transform, or --seed, --m and --n.\n"
        "A job request says all this itself, and needs only the --matrix that it names.",
    )
    sensor.add_argument("--n", metavar="n", type=arguments.whole(1), help="samples per frame")
    sensor.add_argument(
        "--sample-rate", type=arguments.hertz, metavar="HZ", help="to list tones in Hz"
    )
    sensor.add_argument(
        "--values",
        choices=("codes", "levels"),
        help="the table holds cell numbers or output values (default: codes if they could be)",
    )
    sensor.add_argument(
        "--sensor",
        metavar="FILE",
        help="a sensor's definition; the input is then its bytes",
    )
    arguments.add_transform(parser)
    method = arguments.add_method(parser)
    method.add_argument(
        "--dictionary", metavar="FILE", help="your own n x d basis: an atom a column"
    )
    method.add_argument("--dictionary-transpose", action="store_true", help="it has an atom a row")
    method.add_argument("--shared-support", action="store_true", help="all frames have one support")
    arguments.add_file_options(
        parser, "rows, columns or stream", "matrix", "reference", "dictionary"
    )


def run(args: argparse.Namespace) -> int:
    with quick_imports():
        from service.cli.actions.recover import recover_measurements

    result = recover_measurements(args)
    return WARNED if args.strict and any(frame.warnings for frame in result.frames) else 0
