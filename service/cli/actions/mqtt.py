"""`qcs mqtt`."""

import argparse
import os
import signal
import ssl
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from hashlib import blake2b
from urllib.parse import unquote, urlsplit

import structlog
from platformdirs import user_state_path

from qcs_core import InputError
from service.cli.arguments import refuse_flags
from service.cli.remote import open_service
from service.cli.settings import read_settings
from service.mqtt.bridge import Bridge
from service.mqtt.broker import Broker
from service.mqtt.connection import Login
from service.mqtt.inbox import Inbox
from service.mqtt.results import ResultPublisher
from service.mqtt.state import State
from service.mqtt.topics import Feed, FrameFeed, UplinkFeed, check_results_topic
from workers.logs import configure_logging

_PORTS = {"mqtt": 1883, "mqtts": 8883}

log = structlog.get_logger()


def run_bridge(args: argparse.Namespace) -> None:
    """Until SIGINT or SIGTERM."""
    login, feeds = _login(args), _feeds(args)
    configure_logging(read_settings(argparse.Namespace()))
    session = f"{login.host} {login.port} {login.client_id}"
    name = f"mqtt-{blake2b(session.encode(), digest_size=6).hexdigest()}.db"
    stop = threading.Event()

    with ExitStack() as stack:
        service = stack.enter_context(open_service(args.url, retry_seconds=0))
        state = stack.enter_context(closing(State(args.state or user_state_path("qcs") / name)))
        inbox = Inbox(state, session)
        log.info("bridge started", state=str(state.path), waiting=inbox.waiting)
        broker = Broker(login, [feed.filter for feed in feeds], inbox.keep, stop)
        bridge = Bridge(
            broker=broker,
            service=service,
            feeds=feeds,
            state=state,
            inbox=inbox,
            owes_results=args.results is not None,
            stop=stop,
        )
        loops = [broker.run, bridge.run]
        if args.results is not None:
            results = ResultPublisher(
                broker=broker, service=service, state=state, topic=args.results, stop=stop
            )
            loops.append(results.run)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())
        with ThreadPoolExecutor() as threads:
            running = [threads.submit(loop) for loop in loops]
            for one in running:
                one.add_done_callback(lambda _: stop.set())
        if inbox.waiting:
            log.warning(
                "messages wait for the next start", state=str(state.path), waiting=inbox.waiting
            )
        for one in running:
            one.result()


def _feeds(args: argparse.Namespace) -> list[Feed]:
    feeds: list[Feed] = [
        *(FrameFeed(topic) for topic in args.frames or ()),
        *(UplinkFeed(topic, "the-things-stack") for topic in args.the_things_stack or ()),
        *(UplinkFeed(topic, "chirpstack") for topic in args.chirpstack or ()),
    ]
    if args.results is not None:
        check_results_topic(args.results, feeds)
    return feeds


def _login(args: argparse.Namespace) -> Login:
    # The URL is not repeated in the message, since it may hold a password.
    fault = InputError("--broker must be like mqtt://HOST:1883, or mqtts://HOST:8883 for TLS.")
    try:
        url = urlsplit(args.broker if "://" in args.broker else f"mqtt://{args.broker}")
        port = url.port
    except ValueError:
        raise fault from None
    if url.scheme not in _PORTS or not url.hostname or url.path.strip("/"):
        raise fault
    if not args.client_id:
        raise InputError("--client-id is empty, and a broker keeps a session only under a name.")
    if url.scheme == "mqtt":
        refuse_flags(args, ("ca_file", "cert_file", "key_file"), "TLS needs an mqtts:// URL")
    return Login(
        host=url.hostname,
        port=port or _PORTS[url.scheme],
        client_id=args.client_id,
        username=args.username or (url.username and unquote(url.username)),
        password=os.environ.get("QCS_MQTT_PASSWORD") or (url.password and unquote(url.password)),
        tls=_tls(args) if url.scheme == "mqtts" else None,
    )


def _tls(args: argparse.Namespace) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=args.ca_file)
        if args.cert_file:
            context.load_cert_chain(args.cert_file, args.key_file)
    except OSError as error:
        raise InputError(f"--ca-file, --cert-file or --key-file cannot be read: {error}") from None
    return context
