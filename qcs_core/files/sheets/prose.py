"""Tell text that mentions a few numbers from a table that has some text around it."""

import re
from collections.abc import Iterable

from qcs_core.errors import InputError

# A table with so many numbers in a row is one, however long its preamble. Fewer make no frame
# worth recovering, so they count only if they are most of the file.
_FEWEST_NUMBERS = 8
_WORDS_PER_NUMBER = 3  # a row's label and unit are two
_LONGEST_LINE = 2000  # characters that are looked at
_NUMBER = re.compile(r"\d(?:[\d.:/-]|[eE][-+]?\d)*")
_WORD = re.compile(r"[\u3040-\u9fff]{2}|[^\W\d_]{2,}")  # Chinese and Japanese have no spaces
_SENTENCE = re.compile(r"[^\W\d_] [^\W\d_]+,? [^\W\d_]|[\u3040-\u9fff]{6}")
_VALUE = re.compile(
    r'(?:^|[,;|\t]) ?"?[-+\d.eE]{0,30}\d"? ?[,;|\t]'  # a cell
    r'|[,;|\t]"?[-+\d.eE]{0,30}\d"?$'  # the last cell
    r"|^\S*\d +-?\d"  # two numbers open the line
    r'|(?:": ?|=)-?\d'  # a named value
)


def refuse_prose(lines: Iterable[str]) -> None:
    """Raise if the lines are mostly sentences, with no run of rows of numbers among them."""
    patterns: set[str] = set()
    words = numbers = run = sentences = 0
    for line in (line[:_LONGEST_LINE] for line in lines):
        pattern, count = _NUMBER.subn("", line)
        words += len(_WORD.findall(pattern))
        # A log may speak in sentences too, but in the same ones again and again.
        is_new = (pattern := pattern.replace("-", "")) not in patterns
        patterns.add(pattern)
        if is_new and _SENTENCE.search(line) and not _VALUE.search(line):
            run, sentences = 0, sentences + 1
        elif (run := run + count) >= _FEWEST_NUMBERS:
            return
        else:
            numbers += count
    if sentences and words > _WORDS_PER_NUMBER * max(numbers, 1):
        raise InputError(
            "This is text, not a recording: it has sentences, and no table or log of numbers."
        )
