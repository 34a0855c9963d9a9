"""Measure a recording as a sensor would, and print the job request for it.

Several columns, as in --column x,y,z, become the channels of one sensor.

examples:
  qcs encode ecg.csv | qcs recover --plot ecg.png
  qcs encode pump.wav --n 1024 --bits 2 --budget 0.5 -o pump.json
  qcs encode photo.png --bits 2 --reference | qcs recover --plot photo.svg
  qcs encode photo.png --transform walsh --rows zigzag --m 4096 | qcs recover -o out.png
  qcs encode log.xlsx --column "accel z" --matrix phi.mat -o request.json
  qcs encode walk.csv --column x,y,z | qcs recover -o signal.csv
  qcs encode ecg.csv --n 4096 --bits 4 --packet-bytes 51 --save-sensor sensor.json -o packets.bin
"""

import argparse

from service.cli import arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    arguments.add_recording(parser)
    parser.add_argument(
        "--reference", action="store_true", help="attach the samples, so that the result is scored"
    )
    parser.add_argument(
        "-o",
        "--output",
        type=arguments.output_path(dash=True),
        default="-",
        metavar="FILE",
        help="where to write the request or the bytes (default: standard output)",
    )
    sensor = arguments.add_sensor(
        parser, "By default: signs, one for each sample, of a Gaussian matrix with seed 7."
    )
    sensor.add_argument(
        "--budget",
        type=arguments.budget,
        help="bits sent per sample, in place of --m (default: 1; above 8 bits, m is half of n)",
    )
    transform = arguments.add_transform(parser)
    arguments.add_shape(transform)
    parser.add_argument(
        "--colour", action="store_true", help="a frame for red, green and blue each"
    )
    raw = parser.add_argument_group("bytes", "Write what a sensor sends, and not a job request.")
    raw.add_argument("--sensor", metavar="FILE", help="the sensor that this definition describes")
    raw.add_argument(
        "--save-sensor",
        type=arguments.output_path(),
        metavar="FILE",
        help="the sensor that the flags describe, whose definition goes to this file",
    )
    raw.add_argument(
        "--packet-bytes",
        type=arguments.whole(5, 65_535),
        metavar="SIZE",
        help="with --save-sensor: send each frame as packets, any of which may be lost",
    )
    arguments.add_file_options(parser, "rows, columns or image", "matrix")


def run(args: argparse.Namespace) -> int:
    from service.cli.actions.encode import encode_recording

    encode_recording(args)
    return 0
