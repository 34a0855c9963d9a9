"""Which topics to take, and the request that each of their messages becomes."""

import re
from dataclasses import dataclass, field
from typing import Protocol

from paho.mqtt.client import topic_matches_sub

from qcs_core import InputError

SENSOR = "{sensor}"

# Only what stays one part of a URL's path. Whether a sensor has this id is for the service to say.
_PATH_PART = re.compile(r"\w[\w.:-]{0,99}", re.ASCII)
_LEVEL = r"(?:\+|[^+#/\0]*)"
_FILTER = re.compile(rf"(?:{_LEVEL}/)*(?:{_LEVEL}|#)")
# A shared subscription's prefix, which its messages' topics lack. `$queue/` is EMQX's.
_SHARING = re.compile(r"\A(?:\$share/[^/+#{]+|\$queue)/")
_LONGEST_QUERY_VALUE = 100


@dataclass(frozen=True, slots=True)
class Post:
    path: str
    content_type: str
    query: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, value in self.query.items():
            if len(value) > _LONGEST_QUERY_VALUE:
                raise InputError(f"The topic's {name} is too long, at {len(value)} characters.")


class Feed(Protocol):
    @property
    def filter(self) -> str: ...

    def post_for(self, topic: str) -> Post:
        """Raises `InputError` if the topic, which matches `filter`, cannot be used."""


@dataclass(frozen=True, slots=True)
class FrameFeed:
    """A sensor's bytes. One level of the topic is its id, and a further level may be a time."""

    template: str

    def __post_init__(self) -> None:
        if self._levels.count(SENSOR) != 1 or not _FILTER.fullmatch(self.filter):
            raise InputError(
                f"The topic {self.template!r} must have {SENSOR} as one of its levels, and no #."
            )

    @property
    def filter(self) -> str:
        return self.template.replace(SENSOR, "+") + "/#"

    @property
    def _levels(self) -> list[str]:
        return _unshared(self.template).split("/")

    def post_for(self, topic: str) -> Post:
        pattern, levels = self._levels, topic.split("/")
        sensor, time = levels[pattern.index(SENSOR)], "/".join(levels[len(pattern) :])
        if not _PATH_PART.fullmatch(sensor):
            raise InputError(f"{sensor[:200]!r} is not a sensor's id.")
        query = {"time": time} if time else {}
        return Post(f"/v1/sensors/{sensor}/frames", "application/octet-stream", query)


@dataclass(frozen=True, slots=True)
class UplinkFeed:
    """A LoRaWAN network server's events, which are the same over MQTT as in its webhooks."""

    filter: str
    server: str

    def __post_init__(self) -> None:
        if not (_unshared(self.filter) and _FILTER.fullmatch(self.filter)):
            raise InputError(f"{self.filter!r} is not a topic filter.")

    def post_for(self, topic: str) -> Post:
        # ChirpStack's other events, such as a log entry, name their kind only in the topic.
        kind = re.search(r"/event/([^/]+)$", topic) if self.server == "chirpstack" else None
        query = {"event": kind[1]} if kind else {}
        return Post(f"/v1/lorawan/{self.server}", "application/json", query)


def post_for(feeds: list[Feed], topic: str) -> Post:
    for feed in feeds:
        if topic_matches_sub(_unshared(feed.filter), topic):
            return feed.post_for(topic)
    raise InputError("No option names this topic. The broker keeps an earlier run's subscriptions.")


def check_results_topic(template: str, feeds: list[Feed]) -> None:
    topic = template.replace(SENSOR, "sensor")
    if not topic or set(topic) & set("+#\0"):
        raise InputError(f"The results' topic is {template!r}; expected one without + or #.")
    if any(topic_matches_sub(_unshared(feed.filter), topic) for feed in feeds):
        raise InputError(f"The results' topic {template!r} is among those that frames come from.")


def _unshared(topic_filter: str) -> str:
    topics = _SHARING.sub("", topic_filter)
    if topics.startswith("$share/"):
        raise InputError(f"{topic_filter!r} must be like $share/GROUP/TOPIC.")
    return topics
