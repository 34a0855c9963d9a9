"""Which deliveries are repeats, for brokers that number their packets unlike Mosquitto."""

import threading
from contextlib import closing

import pytest

from qcs_core import QcsError
from service.mqtt.broker import Broker
from service.mqtt.connection import Login
from service.mqtt.inbox import Delivery, Inbox
from service.mqtt.state import State


@pytest.fixture
def state(tmp_path):
    with closing(State(tmp_path / "state.db")) as state:
        yield state


def deliver(inbox, packet_id, payload=b"flat", *, resent=False, retained=False):
    return inbox.keep(
        Delivery(
            topic="a", payload=payload, packet_id=packet_id, is_resent=resent, is_retained=retained
        )
    )


def take_all(inbox):
    taken = []
    while message := inbox.next(0):
        inbox.finish(message)
        taken.append(message)
    return taken


@pytest.mark.parametrize("ids", [[1] * 10, [1, 2] * 5, [1, 2, 3, 1, 1, 2, 1, 2, 3, 4], [None] * 10])
def test_like_frames_under_reused_ids_are_each_a_message(state, ids):
    taken = []
    for _ in range(2):  # and again after a restart
        inbox = Inbox(state, "session")
        for packet_id in ids:
            deliver(inbox, packet_id)
            taken += take_all(inbox)
    assert len({message.idempotency_key for message in taken}) == 20


def test_a_redelivery_repeats_the_latest_message_of_its_id_even_in_the_next_run(state):
    inbox = Inbox(state, "session")
    deliver(inbox, 1)
    take_all(inbox)
    deliver(inbox, 1)
    unfinished = inbox.next(0)

    inbox = Inbox(state, "session")
    deliver(inbox, 1, resent=True)
    assert take_all(inbox) == [unfinished]
    deliver(inbox, 1)
    deliver(inbox, 1, b"lost on its first way", resent=True)
    assert [message.payload for message in take_all(inbox)] == [b"flat", b"lost on its first way"]


def test_all_that_a_crashed_broker_repeats_is_known_by_its_first_flag(state):
    inbox = Inbox(state, "session")
    first = [deliver(inbox, packet_id) for packet_id in (1, 2, 3)]
    take_all(inbox)
    assert [deliver(inbox, id, resent=id == 1) for id in (1, 2, 3, 4)] == [*first, 4]


def test_a_retained_copy_is_new_only_if_its_message_never_came(state):
    inbox = Inbox(state, "session")
    deliver(inbox, 1, b"old")
    deliver(inbox, 2, b"later")
    take_all(inbox)
    for payload in (b"old", b"unseen", b"unseen"):
        deliver(inbox, 3, payload, retained=True)
    assert [message.payload for message in take_all(inbox)] == [b"unseen"]


def test_a_live_message_is_new_though_it_is_like_the_retained_one_before_it(state):
    inbox = Inbox(state, "session")
    numbers = deliver(inbox, 1, b"first"), deliver(inbox, 1, retained=True), deliver(inbox, 1)
    assert numbers == (1, 2, 3)


def test_ids_that_have_come_round_are_no_repeats(state, monkeypatch):
    monkeypatch.setattr("service.mqtt.inbox._MOST_REPEATED", 4)
    inbox = Inbox(state, "session")
    for lap in range(2):
        for packet_id in range(1, 9):
            deliver(inbox, packet_id, resent=(lap, packet_id) == (1, 1))
        assert len(take_all(inbox)) == 8


def test_a_message_that_cannot_be_kept_stops_the_bridge_unacknowledged(broker):
    def keep(delivery):
        raise QcsError("disk is full")

    broker.publish("a", [b"frame"], retain=True)
    login = Login(host="127.0.0.1", port=broker.port, client_id="qcs")
    for _ in range(2):
        with pytest.raises(QcsError, match="disk is full"):
            Broker(login, ["a"], keep, threading.Event()).run()


def test_two_bridges_cannot_share_a_file(state):
    with pytest.raises(QcsError, match="Another bridge"):
        State(state.path)
