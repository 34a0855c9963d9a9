"""Logging, the same in every process: one JSON object a line on standard error."""

import json
import logging
import re
import sys
from contextlib import suppress
from typing import Any, TextIO, cast

import orjson
import structlog
from structlog.typing import EventDict, Processor

from workers.settings import Settings

# The service never logs these itself, but a library's message or a trace might.
_SECRETS = re.compile(
    r"""
      (?<=qcs_)[0-9a-f]{64}                # an API key
    | (?<=whsec_)[A-Za-z0-9+/=]+           # a webhook secret
    | (?<=://)[^\s/"]{1,512}(?=@)          # the login of a URL
    | (?<=password=)[^\s&"\\]+
    """,
    re.VERBOSE,
)
_SIGNS_OF_SECRETS = ("qcs_", "whsec_", "://", "password=")


class _Forgiving:
    """Drops what it cannot write. A log on a full disk must not stop the service."""

    def __init__(self, file: TextIO) -> None:
        self._file = file

    def write(self, text: str) -> None:
        with suppress(OSError):
            self._file.write(text)

    def flush(self) -> None:
        with suppress(OSError):
            self._file.flush()


def configure_logging(settings: Settings) -> None:
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    enrich: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,
    ]
    structlog.configure(
        processors=[*enrich, _render],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=structlog.WriteLoggerFactory(cast(TextIO, _Forgiving(sys.stderr))),
        cache_logger_on_first_use=True,
    )

    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[structlog.stdlib.add_logger_name, *enrich],
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, _render],
        )
    )
    # Libraries narrate their own start and every task at the info level.
    logging.basicConfig(level=max(level, logging.WARNING), handlers=[handler], force=True)
    logging.captureWarnings(True)


def _render(logger: Any, method: str, event: EventDict) -> str:
    try:
        line = orjson.dumps(event, default=repr).decode()
    except TypeError:  # half a surrogate pair, as in a file name that is not UTF-8
        line = json.dumps(event, default=repr)
    if any(sign in line for sign in _SIGNS_OF_SECRETS):
        return _SECRETS.sub("***", line)
    return line
