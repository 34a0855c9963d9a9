"""What a JSON text would become if it were parsed, found by counting its punctuation.

Parsing can take thirty times the memory of the text, so the limits are checked first.
"""

import re
from itertools import accumulate

from service.http.errors import RefusalError
from workers.settings import Settings

# A mark is a bracket or a quotation mark. A frame with every field has 18 marks, and the rest of a
# request has few, so both limits leave room.
_MARKS_PER_FRAME = 32
_SPARE_MARKS = 2**16
_BYTES_PER_VALUE = 48  # a Python float (24), and its place in the parsed and the checked list
_BYTES_PER_MARK = 256  # a generous share of the dict, list or string that a mark opens or closes

_NOT_MARKS = bytes(set(range(256)) - set(b'[]{}"'))
_STRING = re.compile(rb'"[^"]*"?')


def parsed_size(body: bytes, settings: Settings) -> int:
    """An estimate in bytes, or `RefusalError` if the text is past a limit."""
    values = body.count(b",") + 1
    if values > settings.max_json_values:
        raise RefusalError(
            413,
            f"The body holds {values} values, and the limit is {settings.max_json_values} "
            "(max_json_values). Send `packed` in place of `codes`, or fewer frames in a job.",
        )
    if b"\\" in body:
        body = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = body.translate(None, _NOT_MARKS)
    most = _MARKS_PER_FRAME * settings.max_frames + _SPARE_MARKS
    if marks.count(b"[") + marks.count(b"{") > settings.max_json_depth:
        brackets = _STRING.sub(b"", marks[:most])
        depth = max(accumulate(1 if mark in b"[{" else -1 for mark in brackets), default=0)
        if depth > settings.max_json_depth:
            raise RefusalError(
                422,
                f"The body is nested deeper than the limit of {settings.max_json_depth} levels "
                "(max_json_depth).",
            )
    if len(marks) > most:
        raise RefusalError(
            422,
            "The body holds more objects, arrays and strings than a job can with the limit of "
            f"{settings.max_frames} frames (max_frames).",
        )
    return len(body) + _BYTES_PER_VALUE * values + _BYTES_PER_MARK * len(marks)
