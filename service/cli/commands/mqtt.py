"""Take sensors' frames and packets from an MQTT broker, and pass them to a service.

examples:
  qcs mqtt --broker mqtt://127.0.0.1 --results
  qcs mqtt --broker mqtts://broker.example.org --username qcs --frames 'plant/+/{sensor}'
  qcs mqtt --broker mqtts://eu1.cloud.thethings.network --username app@ttn --the-things-stack

The broker's password is read from QCS_MQTT_PASSWORD, and the API key from QCS_API_KEY.
"""

import argparse
import os
from pathlib import Path

from service.cli.commands.jobs import DEFAULT_URL

DEFAULT_BROKER = "mqtt://127.0.0.1:1883"
DEFAULT_TOPICS = {
    "frames": "qcs/sensors/{sensor}/frames",
    "the_things_stack": "v3/+/devices/+/up",
    "chirpstack": "application/+/device/+/event/up",
}
RESULTS_TOPIC = "qcs/sensors/{sensor}/results"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s [options]"
    parser.add_argument(
        "--url",
        default=os.environ.get("QCS_URL") or DEFAULT_URL,
        help=f"the service (default: QCS_URL, or {DEFAULT_URL})",
    )
    parser.add_argument(
        "--state",
        type=Path,
        metavar="FILE",
        help="where to keep waiting and refused messages, and the jobs whose result is still to "
        "be published; one for each bridge "
        "(default: a file in the user's state folder, which the log names)",
    )
    broker = parser.add_argument_group("broker")
    broker.add_argument(
        "--broker",
        default=os.environ.get("QCS_MQTT_URL") or DEFAULT_BROKER,
        metavar="URL",
        help=f"mqtt://HOST:PORT, or mqtts:// for TLS (default: QCS_MQTT_URL, or {DEFAULT_BROKER})",
    )
    broker.add_argument(
        "--client-id",
        default="qcs",
        metavar="ID",
        help="names the session that the broker keeps; one for each bridge (default: qcs)",
    )
    broker.add_argument("--username", metavar="NAME", help="the name to log in with")
    broker.add_argument("--ca-file", metavar="FILE", help="trust this CA, and not the system's")
    broker.add_argument("--cert-file", metavar="FILE", help="a client certificate, as PEM")
    broker.add_argument("--key-file", metavar="FILE", help="its key, if that is in another file")
    topics = parser.add_argument_group(
        "topics",
        "Each of the first three may be repeated. With none of them, all three are taken.\n"
        "{sensor} stands for the level that holds a sensor's id, and + for any one level.\n"
        "Bridges that put the same $share/GROUP/ before a topic divide its messages.",
    )
    for name, text in (
        ("frames", "a sensor's bytes"),
        ("the_things_stack", "uplinks from The Things Stack"),
        ("chirpstack", "uplinks from ChirpStack"),
    ):
        topics.add_argument(
            "--" + name.replace("_", "-"),
            action="append",
            nargs="?",
            const=DEFAULT_TOPICS[name],
            metavar="TOPIC",
            help=f"take {text} (default topic: {DEFAULT_TOPICS[name]})",
        )
    topics.add_argument(
        "--results",
        nargs="?",
        const=RESULTS_TOPIC,
        metavar="TOPIC",
        help=f"publish each job when it ends (default topic: {RESULTS_TOPIC})",
    )


def run(args: argparse.Namespace) -> int:
    from service.cli.actions.mqtt import run_bridge

    if not any(getattr(args, name) for name in DEFAULT_TOPICS):
        vars(args).update({name: [topic] for name, topic in DEFAULT_TOPICS.items()})
    run_bridge(args)
    return 0
