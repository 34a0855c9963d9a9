import io
import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from qcs_core.errors import InputError
from qcs_core.files import TooLargeError, read_matrix, read_measurements, read_recording

MATRIX = [[1.5, -2.25, 3], [0.5, 1234.5, -6], [-7, 0.125, 9.75]]
CLEAN = "1.5,-2.25,3\n0.5,1234.5,-6\n-7,0.125,9.75\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SIGNAL = [0.5, -1.25, 3, 0.75]


def labelled(labels, text=CLEAN, separator=","):
    return "".join(f"{a}{separator}{b}\n" for a, b in zip(labels, text.split(), strict=True))


ORDINARY_MATRICES = {
    "commas": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "comma and tab": CLEAN.replace(",", ",\t"),
    "aligned with spaces": "   1.5   -2.25  3\n   0.5  1234.5 -6\n  -7     0.125  9.75\n",
    "aligned with tabs": "1.5\t\t-2.25\t3\n0.5\t1234.5\t\t-6\n-7\t\t0.125\t\t9.75\n",
    "leading tabs": "".join(f"\t{line}\n" for line in CLEAN.replace(",", "\t").split("\n")),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "decimal commas in quotes": re.sub(r"[^;\n]+", r'"\g<0>"', EUROPEAN).replace(";", ","),
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands spaces": EUROPEAN.replace("1234", "1\xa0234"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "Fortran exponents": CLEAN.replace("1.5", "0.15D+01"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "blank lines": "\n\n" + CLEAN.replace("\n", "\n \n") + ",,\n",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "MATLAB row ends": CLEAN.replace("\n", ";\n"),
    "header": "a,b,c\n" + CLEAN,
    "header with numbers in its names": "50Hz,100Hz,1st\n" + CLEAN,
    "header with a line break": '"a\n(V)",b,c\n' + CLEAN,
    "title, header and units": "Run 5 of 2024, bench 2\n\na,b,c\nV,V,-\n" + CLEAN,
    "settings": "Rate,360\nGain,2.5\n" + CLEAN,
    "comments": "# 3 x 3\n% 1,2,3\n" + CLEAN + "// end\n",
    "closing comments": CLEAN.replace("\n", "  # a row\n"),
    "separator hint": "sep=;\n" + EUROPEAN,
    "closing remark": CLEAN + "End of data\n",
    "totals": "name,a,b,c\n" + labelled("uvw") + "Total,-5,1232.375,6.75\n",
    "pandas": ",0,1,2\n" + labelled("012"),
    "pandas without its index": "0,1,2\n" + CLEAN,
    "pandas without its header": labelled("012"),
    "pandas, shuffled": ",a,b,c\n" + labelled("201"),
    "pandas, twice": ",Unnamed: 0,a,b,c\n" + labelled(["0,0", "1,1", "2,2"]),
    "R write.csv": '"","V1","V2","V3"\n' + labelled(['"1"', '"2"', '"3"']),
    "R write.table": '"V1" "V2" "V3"\n' + labelled(['"1"', '"2"', '"3"']).replace(",", " "),
    "time column": "Time (s),a,b,c\n" + labelled(["0.0", "0.1", "0.3"]),
    "row labels under numeric names": ",10,20,50\n" + labelled("uvw"),
    "JSON": json.dumps(MATRIX, indent=2),
    "printed by NumPy": str(np.array(MATRIX)),
    "typed for MATLAB": "[1.5 -2.25 3; 0.5 1234.5 -6; -7 0.125 9.75];",
    "power cut": CLEAN + "\0" * 500,
}


@pytest.mark.parametrize("way", ORDINARY_MATRICES)
def test_a_matrix_is_the_same_however_it_was_saved(way):
    assert_array_equal(read_matrix(ORDINARY_MATRICES[way].encode()), MATRIX)


@pytest.mark.parametrize(
    "text",
    [
        "0.5\n-1.25\n3\n0.75",
        "5,0E-01\n-1,25\n3\n0,75\n",
        "Spannung\n0,50\n-1,25\n3,00\n0,75\n",
        "0,5;\n-1,25;\n3;\n0,75;\n",
        "0.5,\n-1.25,\n3,\n0.75,\n",
        "0.5,-1.25,3,0.75",
        "0.5 -1.25 3 0.75",
        "[0.5, -1.25,\n 3, 0.75]",
        "Logger v1.2\nChannel 1\n0.5\n-1.25\n3\n0.75\n",
        ",0\n0,0.5\n1,-1.25\n2,3.0\n3,0.75\n",
        "0 0.5\n0.1 -1.25\n0.2 3\n0.3 0.75\n",
        "ecg,t\n0.5,0\n-1.25,1\n3,2\n0.75,3\n",
        "# time volts\n0 0.5\n1 -1.25\n5 3\n6 0.75\n",
        "Model,X2\nRate,360\n\nTIME,CH1\n-1e-3,0.5\n0,-1.25\n1e-3,3\n2e-3,0.75\n",
        labelled([f"5-Jan-2024 10:00:0{i}" for i in range(4)], "0.5 -1.25 3 0.75"),
        labelled([f"5 Jan 2024 10:00:0{i}" for i in range(4)], "0.5 -1.25 3 0.75"),
        labelled([f"01.02.2024 10:00:00,{i}" for i in range(4)], "0,5 -1,25 3 0,75", ";"),
        labelled([f"10:00:00.{i} ->" for i in range(4)], "0.5 -1.25 3 0.75", " "),
    ],
)
def test_a_signal_is_the_same_however_it_was_saved(text):
    assert_array_equal(read_recording(text.encode()).values, SIGNAL)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Température °C", "utf-8-sig"),
        ("Température °C", "utf-16"),
        ("Température °C", "utf-16-le"),
        ("Température °C", "utf-16-be"),
        ("Température °C", "utf-32"),
        ("Größe µV", "cp1252"),
        ("Напряжение на входе", "cp1251"),
        ("センサーの電圧表示", "cp932"),
    ],
)
def test_a_column_is_found_by_name_in_any_encoding(name, encoding):
    data = f"a,{name},c\n{CLEAN}".encode(encoding)
    assert_array_equal(read_recording(data, column=name).values, [-2.25, 1234.5, 0.125])


@pytest.mark.parametrize(
    "matrix",
    [np.arange(12).reshape(3, 4), np.arange(1, 7).reshape(2, 3), np.eye(3), np.eye(3)[::-1]],
)
def test_small_whole_numbers_are_not_taken_for_labels(matrix):
    file = io.BytesIO()
    np.savetxt(file, matrix, fmt="%d", delimiter=",")
    assert_array_equal(read_matrix(file.getvalue()), matrix)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,3\n4,5\n7,8,9\n", "Line 2 has 2 cells, but other rows have 3"),
        ("1,2\n4,5,6\n7,8,9\n", "Line 1 has 2 cells"),
        ("a,b,c\n\n1,2,3\n4,5,6\n7,8,9,1\n1,5,3\n", "Line 5 has 4 cells"),
        (CLEAN[:-7], "Line 3 has 2 cells"),
        (CLEAN.replace("1234.5", ""), "Line 2, column 2 is empty"),
        (CLEAN.replace("1.5", ""), "Line 1, column 1 is empty"),
        (CLEAN.replace("9.75", ""), "Line 3, column 3 is empty"),
        (CLEAN.replace("1.5", "oops"), "Line 1, column 1 is 'oops'"),
        (CLEAN.replace("1.5", "#DIV/0!"), "Line 1, column 1 is '#DIV/0!'"),
        (CLEAN.replace("-6", "NaN"), "Line 2, column 3 is 'NaN'; expected a finite"),
        (CLEAN.replace("-6", "1e999"), "Line 2, column 3 is '1e999'; expected a finite"),
        (CLEAN.replace("-6", "1_0"), "Line 2, column 3 is '1_0'"),
        (CLEAN.replace("-6", "10²"), "Line 2, column 3 is '10²'"),
        (CLEAN.replace("-6", "1+2i"), "Line 2, column 3 is complex"),
        ("(1+2j) (3-1j)\n(0+1j) (2+2j)\n", "Line 1, column 1 is complex"),
        ("1.5,2,nan\n3,4,nan\n", "Line 1, column 3 is 'nan'"),
        ("1.5,2,5 V\n3,4,6 V\n", "Line 1, column 3 is '5 V'"),
        ("1.5,,2\n3,,4\n", "Line 1, column 2 is empty"),
        (EUROPEAN.replace("9,75", "9.75"), "Line 3, column 3 .* decimal comma"),
        ("a,b\nabc,0.5\n1.5,2\n3,4\n", "Line 2, column 1 is 'abc'"),
        ("t,v\n10:00:00,\n10:00:01,2\n10:00:02,3\n", "Line 2, column 2 is empty"),
        ("nan\n1.5\n2.5\n", "Line 1, column 1 is 'nan'"),
        ("v\n1.5\nerror\n2.5\n", "Line 3, column 1 is 'error'"),
        ('v\n1.5\n""\n2.5\n', "Line 3, column 1 is empty"),
        ("1,2\n3\n", "Line 2 has 1 cell"),
        ("1 2 3 4\n5\n", "Line [12]"),
        ("1.5\n2.5\n3.5,1\n4.5\n", "Line 3 has 2 cells"),
        ("1.5,2,-\n4,5,-\n", "Line 1, column 3 is '-'"),
        ("name,a,b\nu,,\nv,1.5,2\nw,3,4\n", "Line 2, column 2 is empty"),
        ("  1.0e+03 *\n\n 1.2 0.3 1\n 0.4 0.5 2\n", "scale factor from MATLAB"),
        ("a,b,c\n", "no rows of numbers"),
        (" \n", "no numbers"),
        ("", "empty"),
    ],
)
def test_a_fault_is_named_with_its_place(text, message):
    with pytest.raises(InputError, match=message):
        read_matrix(text.encode())


@pytest.mark.parametrize(
    ("text", "option", "outcomes"),
    [
        ("7,234\t5\n", "decimal", {"comma": [[7.234, 5]], "point": [[7234, 5]]}),
        ("1,2\n7.5,4\n", "header", {True: [[7.5, 4]], False: [[1, 2], [7.5, 4]]}),
        ("1,7.5\n2,4\n", "index", {True: [[7.5], [4]], False: [[1, 7.5], [2, 4]]}),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, option, outcomes):
    with pytest.raises(InputError, match=f"Set `{option}` to"):
        read_matrix(text.encode())
    for choice, expected in outcomes.items():
        assert_array_equal(read_matrix(text.encode(), **{option: choice}), expected)


def test_lines_with_one_comma_may_be_one_number_or_two():
    data = b"1,5\n2,25\n"
    with pytest.raises(InputError, match=r"Line 1 is '1,5'\. Set `decimal` to comma"):
        read_recording(data)
    assert_array_equal(read_recording(data, decimal="comma").values, [1.5, 2.25])
    assert_array_equal(read_recording(data, decimal="point", column=2).values, [5, 25])
    assert_array_equal(read_matrix(data), [[1, 5], [2, 25]])


def test_one_decimal_comma_far_down_decides_the_file():
    data = b"7;3\n" * 999 + b"7;3,5\n"
    assert read_matrix(data)[-1, 1] == 3.5


def test_text_past_the_limit_is_refused():
    with pytest.raises(TooLargeError, match="3 x 3"):
        read_matrix(CLEAN.encode(), max_bytes=71)
    with pytest.raises(TooLargeError, match="lines"):
        read_matrix(b"\n" * 200_000, max_bytes=1000)


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(
    seed=st.integers(0, 2**32),
    shape=st.tuples(st.integers(3, 12), st.integers(3, 12)),
    scale=st.sampled_from([1e-9, 1, 1e3]),
    spelling=st.sampled_from(["{!r}", "{:.18e}", "{:+.12f}", "{:.6G}"]),
    separator=st.sampled_from([",", ", ", ";", "\t", " ", "   "]),
    decimal=st.sampled_from(".,"),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Messung 3 vom 1.2.2024, Prüfstand B", "# 1, 2; 3"]),
    header=st.sampled_from([None, "names", "numbers"]),
    index=st.sampled_from([None, "count", "time"]),
    quoted=st.booleans(),
    trailing=st.booleans(),
)
def test_any_mix_of_habits_gives_the_same_numbers(
    seed,
    shape,
    scale,
    spelling,
    separator,
    decimal,
    line_end,
    encoding,
    title,
    header,
    index,
    quoted,
    trailing,
):
    values = np.random.default_rng(seed).normal(size=shape) * scale
    cells = [[spelling.format(value) for value in row] for row in values.tolist()]
    expected = [[float(cell) for cell in row] for row in cells]
    rows = [[cell.replace(".", decimal) for cell in row] for row in cells]
    if index:
        rows = [
            [f"{i}" if index == "count" else f"10:00:{i:02}", *row] for i, row in enumerate(rows)
        ]
    if header:
        names = [f"µ{j}" if header == "names" else f"{j}" for j in range(shape[1])]
        rows.insert(0, ["time"] * bool(index) + names)
    if quoted or decimal in separator:
        rows = [[f'"{cell}"' for cell in row] for row in rows]
    lines = [title] + [separator.join(row) + separator * trailing for row in rows]
    assert_array_equal(read_matrix(line_end.join(lines).encode(encoding)), expected)


@settings(max_examples=500, deadline=None, derandomize=True, database=None)
@given(
    st.lists(
        st.sampled_from([*'0123,,;.\t \n\n\n"#-e[]|a\0', "1.5", "nan", "10:00", "t"]), max_size=40
    )
)
def test_any_text_gives_finite_numbers_or_a_reason(pieces):
    data = "".join(pieces).encode()
    for read in (read_matrix, lambda data: read_recording(data).values):
        try:
            values, reason = read(data), ""
        except InputError as error:
            values, reason = np.ones(1), str(error)
        assert values.size
        assert np.isfinite(values).all()
        assert "damaged" not in reason  # which is what an accidental exception would become


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("v\n1.5\n\n2.5\n-1\n", "Line 4 follows a blank."),
        ("1.5\n \n2.5\n-1\n\n\n7\n", "Line 3 follows a blank (the first of 2)."),
        ("v\n\n1.5\n2.5\n# a remark\n-1\n\n", None),
        ("1.5\r\r\n2.5\r\r\n-1\r\r\n", None),
        ("t,v\n0,1.5\n\n1,2.5\n2,-1\n", None),
    ],
)
def test_a_blank_that_may_be_a_missing_sample_is_noted(text, note):
    recording = read_recording(text.encode())
    assert_array_equal(recording.values[:3], [1.5, 2.5, -1])
    assert [found.partition(" Blanks")[0] for found in recording.notes] == ([note] if note else [])


LABELS = [
    "Run 1",
    "Run 1 of 3",
    "Bed 2.5",
    "a;b",
    "left|right",
    "run;1",
    "5 Jan 2024",
    "A,1",
    "x y",
]
READINGS = [101.5, 99.25, 100.125, 98.75, 102.5, 97.375]


@pytest.mark.parametrize("has_header", [False, True])
@pytest.mark.parametrize("names", ["t v label", "label t v", "t label v", "label v", "v label"])
@pytest.mark.parametrize(("separator", "mark"), [",.", ";.", ";,", "\t.", "\t,", "|."])
def test_a_label_never_changes_the_separator(separator, mark, names, has_header):
    for label in (label for label in LABELS if separator not in label):
        rows = [names.split()] * has_header
        for i, reading in enumerate(READINGS):
            numbers = {"t": f"{i / 10:.2f}", "v": f"{reading:.3f}"}
            rows.append(
                [numbers.get(name, "").replace(".", mark) or label for name in names.split()]
            )
        data = "".join(separator.join(row) + "\n" for row in rows).encode()
        column = "v" if has_header else names.split().index("v") + 1
        decimal = "comma" if mark == "," else None
        if not has_header and label[1:] in ("un;1", ",1"):
            continue  # it holds a separator and a number, and so may be two cells
        assert read_recording(data, column=column, decimal=decimal).values.tolist() == READINGS, (
            label
        )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("run,pressure\nRun 1,101.500\nRun 1,101.570\n", [101.5, 101.57]),
        ("Daily report,\nrun,p\nRun 1,101.500\nRun 1,101.570\n", [101.5, 101.57]),
        ("run,count\nRun 1,5\nRun 1,7\n", [5, 7]),
        ("run volts\nRun 1,5\nRun 1,7\n", [1.5, 1.7]),
        ("Run 1,101.500\n" * 3 + "Run 1,99.500\n" + "Run 1,101.500\n" * 200, [101.5, 101.5]),
        ("Run 1,05\nRun 1,70\n", [1.05, 1.7]),
        ("v,label\n0.4,run;1\n0.5,run;1\n", [0.4, 0.5]),
        ("0.0 0.4 Run,1\n0.1 0.5 Run,1\n0.2 0.3 Run,1\n", [0.4, 0.5]),
    ],
    ids=range(8),
)
def test_the_header_and_the_whole_file_settle_a_row_that_reads_two_ways(text, expected):
    assert read_recording(text.encode()).values[:2].tolist() == expected


@pytest.mark.parametrize(
    ("text", "advice", "start", "options", "expected"),
    [
        ("Run 1,5\nRun 1,7\n", "Set `decimal` to comma", "", {"decimal": "comma"}, [1.5, 1.7]),
        ("Run 1,5\nRun 1,7\n", "or to point", "", {"decimal": "point"}, [5, 7]),
        ("Run 1,101.5\nRun 1,101.7\n", "sep=,", "sep=,\n", {}, [101.5, 101.7]),
        ("Sum 1,101.5\nAll 1,101.7\n", "' ' or by ','", "sep= \n", {}, [1101.5, 1101.7]),
        ("0.4,run;1\n0.5,run;1\n", "';' or by ','", "sep=,\n", {}, [0.4, 0.5]),
    ],
    ids=range(5),
)
def test_two_readings_that_remain_are_offered(text, advice, start, options, expected):
    with pytest.raises(InputError, match=advice):
        read_recording(text.encode())
    assert read_recording((start + text).encode(), **options).values.tolist() == expected


@pytest.mark.parametrize("m", [4, 8, 512])
def test_a_line_of_bits_is_a_row_of_them(m):
    bits = np.random.default_rng(0).integers(0, 2, (9, m))
    data = "".join("".join(map(str, row)) + "\r\n" for row in bits).encode()
    assert_array_equal(read_measurements(data, m=m), bits)
    assert_array_equal(read_matrix(data), bits)
    with pytest.raises(InputError, match="only the digits 0 and 1"):
        read_recording(data)


def test_a_column_of_bits_is_refused_only_where_it_is_used():
    data = b"volts,flags,gain\n0.5,11110000,1000\n0.7,101,10\n0.2,10100000,10000000\n"
    assert_array_equal(read_recording(data, column="gain").values, [1000, 10, 1e7])
    for options in ({"column": "flags"}, {"layout": "rows"}):
        with pytest.raises(InputError, match="Line 2, column 2 is '11110000'"):
            read_recording(data, **options)


@pytest.mark.parametrize("start", ["0.0", "# heart sound\n0.0", "# heart sound\n4.0"])
def test_a_first_sample_that_is_zero_or_follows_a_comment_is_not_cut(start):
    recording = read_recording("\n".join([start, *map(str, np.arange(40) + 17304.0), ""]).encode())
    assert (len(recording.values), recording.notes) == (41, ())
