import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qcs_core.errors import InputError
from qcs_core.files import read_recording
from tests.support.texts import NOTES

WORDS = ["the", "pump", "was", "moved", "to", "a", "new", "hall", "after", "we", "left"]
TEXTS = {
    "numbers on lines of their own": NOTES,
    "numbers in sentences": "Weekly sync\nWe shipped 3 boards to the lab\n"
    "Anna found 12 bugs in all\nNext meeting is in room 4\n",
    "labelled numbers": "Notes from the planning meeting\nBudget: 1200\nHeadcount: 14\nRooms: 3\n"
    "Ask the landlord about parking.\n",
    "commas": "Present: Ann, Bo and Cy\nWe looked at the pump, which hums, 50\n"
    "The fan is fine, says Bo, 3\nOrder more grease, soon, 2\n",
    "markdown": "# Sync 2026-03-01\n\n1. Review the test plan\n2. Order the new boards\n"
    "3. Book a room for the demo\n",
    "a long agenda": "".join(f"{i}. Ask about the {word}\n" for i, word in enumerate(WORDS)),
    "no numbers": "Dear all,\nthe lab is closed on Friday.\n",
    "chinese": "会议记录\n我们同意在冬天之前把水泵搬到北厅\n"
    "三家公司的报价如下所示\n1200\n1350\n900\n",
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_text_is_not_a_recording(text):
    with pytest.raises(InputError, match=r"^This is text, not a recording"):
        read_recording(text.encode())


@pytest.mark.parametrize(
    "row",
    [
        "{x}",
        "{t},{x}",
        "{t};{x};{remark}",
        '"{x}","{remark}"',
        "The level is {x} metres",
        "level: {x}",
        '{{"level": {x}, "remark": "{remark}"}}',
    ],
)
@settings(max_examples=10, derandomize=True, deadline=None)
@given(lines=st.integers(0, 300), count=st.integers(9, 40), seed=st.integers(0, 99))
def test_a_table_is_read_below_any_length_of_sentences(row, lines, count, seed):
    rng = np.random.default_rng(seed)
    signal = rng.normal(size=count).round(3)

    def sentence():
        return " ".join(rng.choice(WORDS, 9))

    lines = 0 if "level" in row else lines
    rows = [row.format(t=i / 10, x=x, remark=sentence()) for i, x in enumerate(signal)]
    text = "\n".join([*(sentence() for _ in range(lines)), *rows, ""])
    assert read_recording(text.encode()).values.tolist() == signal.tolist()


def test_a_few_numbers_below_a_title_are_a_recording():
    assert read_recording(b"Level of the tank\n1.5\n2.5\n2\n").values.tolist() == [1.5, 2.5, 2]
