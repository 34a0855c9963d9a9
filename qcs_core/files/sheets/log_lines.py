"""Lines as a terminal or a program logs them: after a time, and with each value named.

JSON Lines and name:value pairs both give a record for each line, and records make a sheet.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from qcs_core.errors import InputError
from qcs_core.files.limits import check_shape
from qcs_core.files.sheets.sheet import Row, Sheet, spread
from qcs_core.files.table import Request

Record = dict[str, str]

_COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")
_TIME = r"(?:[\d/.-]{8,10}[T ])?\d\d?:\d\d:\d\d(?:[.,:]\d+)?(?: ?[AP]M|Z|[-+]\d\d:?\d\d)?"
_STAMP = re.compile(
    r"\[(?P<bracketed>[^\]]{0,40}\d:\d\d[^\]]{0,20})\]:? ?(?:-?> ?)?(?![,;\t'])|"
    r"\[ *(?P<seconds>\d+(?:\.\d+)?)\]:? (?=[^\[])|"
    r"(?P<count>\d+(?:\.\d+)?)(?: ?-?>|:) (?=[^,;]+[,;])|"
    r"[VDIWE] \((?P<milliseconds>\d+)\) [-\w]+: |"  # ESP-IDF
    rf"(?P<time>{_TIME})(?P<mark> ?-?>| -(?= )|:(?= ))?"
    r"(?:[ \t]+(?![ ,;|]|[A-Z]{2,4}[,;])|$|(?<=>))"
)
_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_PAIR = re.compile(
    r"(?<![\w.-])(?P<name>[^\W\d][^:=,;|\t<>\"]{0,40}?)\"? *(?!(?<=\d):\d\d:)[:=][ \t]*"
    rf"(?P<value>{_TIME}|[-+.]{{0,2}}\d[^\s,;|]*|(?i:-?nan|-?inf|ovf)\b)"
    rf"(?P<more>(?:[, \t]{{1,8}}{_NUMBER}(?![^\s,;|]))*)"
)
_WITH_UNIT = re.compile(rf"({_NUMBER})([^\W\de][^\d]{{0,6}}(?:\^\d)?|[%°][^\d]?)")
_LEADING_TIME = re.compile(rf"(?:(?P<time>{_TIME})|(?P<count>{_NUMBER}))[,;\s]+")
_TAGGED = re.compile(rf"([A-Za-z]\w*) +(?=({_NUMBER})[,;])(?!-?\d+,\d+(?:e[-+]?\d+)?(?: |$))")
# Python prints what it reads from a port as b'1,2\r\n', and a row as (1, 2).
_WRAPPED = re.compile(r"(?m)^(?:b'(.*?)(?:\\r)?(?:\\n)?'|\(([^(),\n]*,[^()\n]*)\))$")
_LONGEST_PAIRS = 4000  # characters of a line
_FEW_RECORDS = 8  # in a long log, a name that comes no more often is from a cut line or a banner


def as_lines(text: str) -> str:
    """Without colours or Python's wrapping, and with a JSON list's objects each on a line."""
    if not re.match(r'\s*\[\s*\{\s*"', text):
        text = _COLOUR.sub("", text) if "\x1b" in text else text
        if _WRAPPED.search(text, 0, _LONGEST_PAIRS):
            text = _WRAPPED.sub(lambda line: (line[1] or line[2] or "").replace("\\t", "\t"), text)
        return text
    try:
        return "".join(f"{json.dumps(item)}\n" for item in json.loads(text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"The file is not valid JSON: {error}.") from None


def split_stamps(lines: list[str]) -> tuple[list[str], list[str], bool]:
    """Each line's time and its rest, and whether a mark such as -> parts them; or nothing."""
    sample = [_STAMP.match(lines[i]) for i in spread(len(lines) // 2, len(lines))]
    found = [match for match in sample if match and match.end() < len(match.string)]
    if 2 * len(found) <= len(sample):
        return [], [], False
    stamps, rests = [], []
    for line in lines:
        match = _STAMP.match(line)
        stamps.append(_stamp(match) if match else "")
        rests.append((line[match.end() :] if match else line.rpartition("-> ")[2]).strip())
    return stamps, rests, bool(found[0]["mark"] or not found[0]["time"])


def _stamp(match: re.Match[str]) -> str:
    if match["milliseconds"]:
        return f"{match['milliseconds']}e-3"
    return match["bracketed"] or match["seconds"] or match["count"] or match["time"]


def with_tags_as_names(lines: list[str]) -> list[str]:
    """Lines like "ACC 0.1,0.2" as "ACC:0.1,0.2". In "Run 7,0.2" the 7 is part of a label."""
    sample = [_TAGGED.match(lines[i]) for i in spread(len(lines) // 2, len(lines))]
    numbers = [float(match[2]) for match in sample if match]
    is_count = numbers == sorted(numbers) or len(set(numbers)) <= _FEW_RECORDS
    has_header = bool(lines) and "," in lines[0] and not re.search(r"\d", lines[0])
    is_label = is_count and (has_header or not any(n % 1 for n in numbers))
    if 2 * len(numbers) <= len(sample) or is_label:
        return lines
    return [_TAGGED.sub(r"\1:", line, count=1) for line in lines]


def has_names(sample: list[str]) -> bool:
    """Whether most of these lines that hold a number say what it is."""
    lines = [line for line in sample if re.search(r"\d", line)]
    return 2 * sum(bool(_json_record(line) or _pairs(line)) for line in lines) > len(lines)


def named_sheet(
    lines: list[str],
    stamps: Sequence[str],
    numbers: list[int],
    request: Request,
    ends_in_mid_line: bool,
) -> Sheet:
    """A column for each name. `numbers` has each line's place in the file, from 0."""
    found = list(_records(lines, request))
    if ends_in_mid_line and len(found) > 2 and found[-1][1].keys() < found[-2][1].keys():
        found[-1] = (found[-1][0], {})  # its last value may be cut too
    records = [record for _, record in found if record]
    counts = Counter(name for record in records for name in record)
    # The first line may be cut, so the order is that of a later one.
    ordered = dict.fromkeys([*max(records[len(records) // 2 :], key=len), *counts])
    names = [name for name in ordered if counts[name] > min(len(records) // 10, _FEW_RECORDS)]
    check_shape((len(found), len(names)), request.max_bytes)
    # Of the lines above the first whole record, only the last can be a piece of one.
    first = next((i for i, (_, record) in enumerate(found) if record.keys() & names), None)
    if first is None:
        raise InputError("The file names its values, but the names keep changing.")
    found = found[first - (first > 0 and bool(re.search(r"\d", lines[found[first - 1][0]]))) :]

    def row(position: int) -> Row:
        line, record = found[position]
        return [record.get(name, "") for name in names] if record else [lines[line]]

    def place(position: int, column: int | None) -> str:
        line = f"Line {numbers[found[position][0]] + 1}"
        return line if column is None else f"{line}, {names[column][:40]!r}"

    times = [stamps[line] for line, _ in found] if stamps else []
    return Sheet(
        len(found), row, place, lambda _: False, (), "point", names, times, ends_in_mid_line
    )


def _records(lines: list[str], request: Request) -> Iterator[tuple[int, Record]]:
    """Each record with its first line. A line that holds none gives an empty one.

    Pairs may take several lines, which are one record until the names start over.
    """
    ranks: dict[str, int] = {}
    record: Record = {}
    last_rank = 0
    for position, line in enumerate(lines):
        if whole := _json_record(line):
            record = {}
            yield position, whole
        elif pairs := _pairs(line, has_decimal_commas=request.decimal == "comma"):
            line_ranks = [ranks.setdefault(name, len(ranks)) for name in pairs]
            if record and min(line_ranks) > last_rank:
                record |= pairs
            else:
                yield position, (record := pairs)
            last_rank = max(line_ranks)
        elif re.search(r"[^\W_]", line):  # not a rule of dashes
            record = {}
            yield position, {}


def _json_record(line: str) -> Record:
    start, line = line.find("{"), line.rstrip(", \t")
    if start < 0 or not line.endswith("}") or re.search(r'[",;\t]', line[:start]):
        return {}
    if '"' not in line:  # a dictionary as Python prints it
        line = line.replace("'", '"').replace(": None", ": null").replace(": nan", ": null")
    try:
        # Text before the object, such as an MQTT topic, tells one source from another.
        return dict(_flat(json.loads(line[start:]), line[:start].strip(" :")))
    except (ValueError, RecursionError):
        return {}


def _flat(value: Any, name: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _flat(item, f"{name}.{key}" if name else str(key))
    else:
        yield name, "" if value is None else str(value)


def _pairs(line: str, *, has_decimal_commas: bool = False) -> Record:
    """The values of a line such as "x:1,y:2" or "Accel X = 1 g"."""
    is_cut_json = '"' in line and ("{" in line or "}" in line)
    if is_cut_json or len(line) > _LONGEST_PAIRS or not (pairs := list(_PAIR.finditer(line))):
        return {}
    record: Record = {}
    group, first = line[: pairs[0].start()], pairs[0]["name"]
    if (leading := _LEADING_TIME.fullmatch(group)) and (leading["time"] or len(pairs) > 1):
        record[""], group = leading["time"] or leading["count"], ""
    unnamed = group if len(pairs) > 1 else f"{group} {line[pairs[0].end() :]}"
    if re.search(r"(?<![\w^])\d", unnamed):
        return {}
    # The Y of "Gyro: X=1 Y=2" or of "Gyro X: 1, Y: 2" is not that of another line.
    group = group.strip(' \t:>,;|"')
    if " " in first and len(pairs) > 1 and all(len(pair["name"]) == 1 for pair in pairs[1:]):
        group, _, first = f"{group} {first}".strip().rpartition(" ")
    for pair in pairs:
        name = f"{group} {first if pair is pairs[0] else pair['name']}".strip()
        values = [pair["value"], *pair["more"].replace(",", " ").split()]
        if has_decimal_commas:
            values = (pair["value"] + pair["more"]).split()
        elif with_unit := _WITH_UNIT.fullmatch(values[0]):
            values[0], name = with_unit[1], f"{name} ({with_unit[2]})"
        for count, value in enumerate(values, 1):
            key = f"{name} {count}" if len(values) > 1 else name
            record[f"{key} {len(record) + 1}" if key in record else key] = value
    return record
