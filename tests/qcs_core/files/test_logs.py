"""Files as loggers, terminals and oscilloscopes write them."""

import csv
import json
import pickle
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.cbook import get_sample_data
from numpy.testing import assert_array_equal

from qcs_core.errors import InputError
from qcs_core.files import Recording, read_channels, read_recording
from qcs_core.frames.cutting import cut_recording

COUNT = 200
RNG = np.random.default_rng(5)
X = (np.sin(np.arange(COUNT) / 5) + RNG.normal(0, 0.05, COUNT)).round(4)
Y = (9.8 + RNG.normal(0, 0.05, COUNT)).round(4)
START = datetime(2026, 1, 31, 23, 59, 59)  # the day and the month change after a second


def rows(template, order=range(COUNT), rate=100):
    """A line for each sample. A template may use x, y, i, t (seconds), ms and when."""
    return [
        template.format(
            x=X[i],
            y=Y[i],
            i=i,
            t=i / rate,
            ms=round(1000 * i / rate),
            unix=1.7e9 + i / rate,
            nanos=1_700_000_000 * 10**9 + round(1e9 * i / rate),
            when=START + timedelta(seconds=i / rate),
            clock=f"{START + timedelta(seconds=i / rate):%H:%M:%S.%f}"[:-3],
        )
        for i in order
    ]


def log(*parts):
    lines = (line for part in parts for line in ([part] if isinstance(part, str) else part))
    return "".join(f"{line}\r\n" for line in lines).encode()


def european(lines):
    return [line.replace(".", ",") for line in lines]


def tektronix_tds():
    settings = ["Record Length,2.000000e+02", "Sample Interval,1.000000e-02", "Source,CH1"]
    settings += ["Vertical Units,V", "Vertical Scale,5.0e-01"] + [","] * (COUNT - 5)
    return log(f"{a},,{b}" for a, b in zip(settings, rows("  {t:.9f},  {x:.5f},"), strict=True))


def lvm(segments, columns="One", separator="\t", decimal="."):
    head = ["LabVIEW Measurement\t", "Writer_Version\t2"]
    head += ["Separator\tTab" if separator == "\t" else "Separator\tComma"]
    head += [f"Decimal_Separator\t{decimal}", f"X_Columns\t{columns}", "***End_of_Header***\t"]
    names, template = {
        "One": ("X_Value\tx\ty", "{t:.6f}\t{x:.6f}\t{y:.6f}"),
        "No": ("X_Value\tx\ty", "\t{x:.6f}\t{y:.6f}"),
        "Multi": ("X_Value\ty\tX_Value\tx", "{t:.6f}\t{y:.6f}\t{t:.6f}\t{x:.6f}"),
    }[columns]
    pad = "\t" * (columns == "Multi")
    for part in np.array_split(range(COUNT), segments):
        body = ["\t", f"Channels\t2\t\t{pad}", f"X_Dimension\tTime\t{pad}Time\t"]
        body += [f"Delta_X\t0.010000\t{pad}0.010000\t", "***End_of_Header***\t\t\t"]
        body += [f"{names}\tComment", *rows(template, part.tolist())]
        head += [line.replace(".", decimal) for line in body]
    return log(line.replace("\t", separator) for line in head)


# Each is the file, the column to ask for, and the rate that it tells.
WHOLE = {
    "seconds": (log("time,x", rows("{t},{x}")), None, 100),
    "millis": (log("millis,x,y", rows("{ms},{x},{y}")), "x", 100),
    "a unit in the name": (log("Time_ms;x", european(rows("{ms};{x}"))), None, 100),
    "a count of unknown unit": (log("time,x", rows("{ms},{x}")), None, None),
    "360 Hz in milliseconds": (log("t (s),x", rows("{t:.3f},{x}", rate=360)), None, 360),
    "970 Hz in milliseconds": (log("t (ms),x", rows("{ms},{x}", rate=970)), None, 970),
    "Unix seconds": (log("ts,x", rows("{unix:.2f},{x}")), None, 100),
    "Unix seconds, no header": (log(rows("{unix:.2f},{x}")), None, 100),
    "two clocks": (log("time,seconds_elapsed,x", rows("{nanos},{t},{x}")), None, 100),
    "ISO with a zone": (log("date,x", rows("{when:%Y-%m-%dT%H:%M:%S.%f}+01:00,{x}")), None, 100),
    "day first": (log("Zeit;x", rows("{when:%d.%m.%Y %H:%M:%S,%f};{x}")), None, 100),
    "month first": (log("when,x", rows("{when:%m/%d/%Y %I:%M:%S.%f %p},{x}")), None, 100),
    "date and time apart": (log("d,t,x", rows("{when:%d/%m/%Y},{clock},{x}")), None, 100),
    "whole seconds": (log("time,x", rows("{when:%Y-%m-%d %H:%M:%S},{x}", rate=25)), None, 25),
    "Excel's minutes": (log("time,x", rows("{when:%M:%S.%f},{x}")), None, 100),
    "daily": (log("date,x", rows("{when:%d %b %Y},{x}", rate=1 / 86400)), None, 1 / 86400),
    "Arduino": (log(rows("{clock} -> {x},{y}")), 1, 100),
    "Arduino, one value": (log(rows("{clock} -> {x}")), None, 100),
    "Arduino, tabs": (log(rows("{clock} -> {x}\t{y}")), 1, 100),
    "Arduino, header": (log("23:59:58.000 -> x,y", rows("{clock} -> {x},{y}")), "x", 100),
    "Arduino, pairs": (log(rows("{clock} -> y:{y}\tx:{x}")), "x", 100),
    "PlatformIO": (log(rows("{clock} > {x}; {y}")), 1, 100),
    "Tera Term": (log(rows("[{when:%Y-%m-%d %H:%M:%S.%f}] {x},{y}")), 1, 100),
    "CoolTerm": (log(rows("{when:%Y-%m-%d %H:%M:%S.%f}\t{x},{y}")), 1, 100),
    "ts": (log(rows("{clock} {x},{y}")), 1, 100),
    "PuTTY": (log("=~=~= PuTTY log 2026.01.31 23:59:59 =~=~=", rows("{x},{y}")), 1, None),
    "ESP-IDF": (log(rows("\x1b[0;32mI ({ms}) imu: x={x} y={y}\x1b[0m")), "x", 100),
    "Zephyr": (log(rows("[{clock},000] <inf> main: x: {x}, y: {y}")), "x", 100),
    "plotter": (log(rows("x:{x},y:{y}")), "x", None),
    "plotter, spaces": (log("Starting", rows("y: {y} x: {x}")), "x", None),
    "Teleplot": (log(rows(">y:{y}\n>x:{x}")), "x", None),
    "one pair": (log(rows("Voltage = {x}")), None, None),
    "pairs with units": (log(rows("t={ms}ms x={x}g y={y}°C")), "x", 100),
    "pairs after a count": (log(rows("{ms} x={x} y={y}")), "x", None),
    "a list after its name": (log(rows("acc:{x},{y}")), "acc 1", None),
    "sensors in turn": (
        log(rows("Acceleration X: {y}, Y: {y} m/s^2\nRotation X: {y}, Y: {x} rad/s\n-----")),
        "Rotation Y",
        None,
    ),
    "JSON Lines": (log(rows('{{"t": {t}, "y": {y}, "x": {x}, "ok": "yes"}}')), "x", 100),
    "JSON Lines, nested": (
        log(rows('{{"time": "{when}", "accel": {{"x": {x}, "y": {y}}}}}')),
        "x",
        100,
    ),
    "JSON after a topic": (log(rows('lab/a {{"x": {x}}}')), "lab/a.x", None),
    "JSON list": (json.dumps([{"x": x} for x in X], indent=1).encode(), None, None),
    "PhysioNet": (
        log("'Elapsed time','x','y'", "'hh:mm:ss.mmm','mV','mV'", rows("'0:{t:06.3f}',{x},{y}")),
        "x",
        100,
    ),
    "Rigol": (
        log("X,CH1,CH2,Start,Increment,", "Sequence,Volt,Volt,-1e-1,1e-2,", rows("{i},{y},{x},")),
        "CH2",
        100,
    ),
    "Rigol, no index": (log("CH1V,t0 =-1.0e-01, tInc = 1.0e-02,", rows("{x:e},,")), "CH1V", 100),
    "Rigol, seconds": (log("X,CH1,", "Second,Volt,", rows("{t:e},{x:e},")), None, 100),
    "Keysight": (log("x-axis,1,2", "second,Volt,Volt", rows("{t:+E},{y:+E},{x:+E}")), "2", 100),
    "Tektronix": (
        log("Model,MSO2024", "Sample Interval,0.01", "Label,", "TIME,CH1", rows("{t:e},{x}")),
        "CH1",
        100,
    ),
    "Tektronix TDS": (tektronix_tds(), None, 100),
    "Siglent": (
        log("Record Length,Analog:200", "Source,CH1", "Second,Volt", rows("{t:.8f},{x}")),
        None,
        100,
    ),
    "Rohde & Schwarz": (log("in s,C1 in V", rows("{t:.7E},{x:.5E}")), None, 100),
    "a numbered run": (log("time,x,run", rows("{t},{x},Run 1")), None, 100),
    "PicoScope": (log("Time,Channel A", "(ms),(V)", "", rows("{ms}.000,{x}")), "Channel A", 100),
    "a rate in a comment": (log("%Sample Rate = 0.1 kHz", rows("{x}")), None, 100),
    "LabVIEW": (lvm(1), "x", 100),
    "LabVIEW, segments": (lvm(4, decimal=","), "x", 100),
    "LabVIEW, no times": (lvm(2, "No", ","), "x", 100),
    "LabVIEW, a time each": (lvm(1, "Multi"), "x", 100),
    "long": (log("time,axis,value", rows("{t},y,{y}\n{t},x,{x}")), "x", 100),
    "long, no header": (log(rows("{clock},y,{y}\n{clock},x,{x}")), "x", 100),
    "long, in blocks": (log("t,what,v", rows("{t},y,{y}"), rows("{t},x,{x}")), "x", 100),
    "long, numbered": (log("time,id,value", rows("{t},7,{y}\n{t},9,{x}")), "9", 100),
    "long, no times": (log(rows("ACC,{y},{y}\nGYR,{y},{x}")), "GYR 3", None),
    "long, own times": (log("t,sensor,a,b", rows("{t:.2f}3,u,{y},1\n{t},v,{x},1")), "v a", 100),
    "long, two keys": (
        log("t,device,axis,g", rows("{t},a,x,{y}\n{t},a,y,{y}\n{t},b,x,{x}\n{t},b,y,{y}")),
        "b x",
        100,
    ),
    "long, coarse": (
        log("time,k,v", rows("{when:%H:%M:%S},y,{y}\n{when:%H:%M:%S},x,{x}", rate=25)),
        "x",
        25,
    ),
    "long JSON": (
        log(rows('{{"t":{t},"name":"y","v":{y}}}\n{{"t":{t},"name":"x","v":{x}}}')),
        "x",
        100,
    ),
    "long, no labels": (log("time,value", rows("{t},{y}\n{t},{x}")), 2, 100),
    "long, only numbers": (log(rows("{t},1,{x}\n{t},2,{y}")), "1", None),
    "two samples to a tick": (log("t (s),x", rows("{t:.0f},{x}", rate=2.001)), None, 2),
    "a count before an arrow": (log(rows("{ms} -> {x},{y}")), 1, None),
    "a tag before a space": (log(rows("ACC {x},{y}")), "ACC 1", None),
    "pySerial": (log(rows("b'{x},{y}\\r\\n'")), 1, None),
    "tuples": (log(rows("({x}, {y})")), 1, None),
    "dictionaries": (log(rows("{{'x': {x}, 'y': None}}")), "x", None),
    "pairs after a time": (log(rows("{when},x={x}")), None, 100),
    "quoted names, spaces": (log("'sample #' 'x' 'y'", rows("{i} {x} {y}")), "x", None),
    "digits alone": (log("time,x", rows("{when:%Y%m%d%H%M%S},{x}", rate=1)), None, 1),
    "dates as digits": (log("date,x", rows("{when:%Y%m%d},{x}", rate=1 / 86400)), None, 1 / 86400),
    "a falling T is no time": (
        log("when,T,x", (f"10:00:{i // 20:02},{30 - i / 50},{x}" for i, x in enumerate(X))),
        "x",
        20,
    ),
    "compact ISO": (log("time,x", rows("{when:%Y%m%dT%H%M%S},{x}", rate=1)), None, 1),
    "hour, minute, second": (log("h,minute,second,x", rows("{when:%H,%M,%S},{x}", rate=1)), "x", 1),
    "seconds and millis": (
        log("time,ms,x", (f"10:00:{i // 20:02},{i % 20 * 50},{x}" for i, x in enumerate(X))),
        None,
        20,
    ),
    "a count that overflows": (
        log("time_us,x", (f"{1000 * i % 2**16},{x}" for i, x in enumerate(X))),
        None,
        1000,
    ),
    "a spreadsheet's days": (
        log("Time,x", (f"{45000 + i / 86400:.9f},{x}" for i, x in enumerate(X))),
        None,
        1,
    ),
    "ThingSpeak": (
        log("created_at,entry_id,field1", rows("{when:%Y-%m-%d %H:%M:%S} UTC,{i},{x}", rate=0.05)),
        None,
        0.05,
    ),
    "a status is no channel": (
        log("t,x,state", rows("{t},{x},walk", range(90)), rows("{t},{x},run", range(90, COUNT))),
        None,
        100,
    ),
    "a rare comment": (
        log("t,x,note", rows("{t},{x},start", [0]), rows("{t},{x}", range(1, COUNT))),
        None,
        100,
    ),
}


@pytest.mark.parametrize("kind", WHOLE)
def test_a_whole_log_gives_its_samples_and_rate_with_nothing_to_note(kind):
    data, column, rate = WHOLE[kind]
    recording = read_recording(data, column=column)
    assert_array_equal(recording.values, X)
    assert (recording.notes, recording.gaps) == ((), ())
    assert recording.sample_rate == (rate and pytest.approx(rate, rel=1e-6))


@pytest.mark.parametrize(
    ("data", "choices"),
    [
        (log(f"10:00:{i:02}.000 -> {500 + i % 9},{599 - i % 7}" for i in range(40)), None),
        (log(f"[10:00:{i:02}] {500 + i % 5},599" for i in range(40)), ["1", "2"]),
        (log(f"10:00:{i:02} {500 + i % 5},599,612" for i in range(40)), ["1", "2", "3"]),
        (WHOLE["long"][0], ["y", "x"]),
        (WHOLE["plotter"][0], ["x", "y"]),
        (WHOLE["LabVIEW"][0], ["x", "y"]),
        (log("t,v,v,w", rows("{t},{x},{y},{x}")), ["2", "3", "w"]),
    ],
    ids=range(7),
)
def test_several_channels_are_offered_and_never_mixed(data, choices):
    with pytest.raises(InputError, match="`column` to one of") as refusal:
        read_recording(data)
    assert refusal.value.choices == (choices or ["1", "2"])


SHUFFLED = RNG.permutation(COUNT).tolist()
LATE = [*range(50), *range(70, 120), *range(50, 70), *range(120, COUNT)]


@pytest.mark.parametrize("time", ["{t}", "{unix:.2f}", "{when}", "{clock}"])
@pytest.mark.parametrize(
    ("order", "note"),
    [
        (range(COUNT)[::-1], "newest row first"),
        (SHUFFLED, "sorted by time"),
        (LATE, "sorted by time"),
        ([*range(120, COUNT), *range(120)], "sorted by time"),
        ([1, 0, *range(2, COUNT)], "sorted by time"),
        ([*range(80), *range(70, COUNT)], "10 rows that repeat"),
    ],
    ids=["reversed", "shuffled", "late", "ring buffer", "swapped", "sent twice"],
)
def test_samples_come_in_time_order_with_a_note(time, order, note):
    recording = read_recording(log("time,x", rows(time + ",{x}", order)))
    assert_array_equal(recording.values, X)
    assert (recording.gaps, recording.sample_rate) == ((), 100)
    assert [note in text for text in recording.notes] == [True]


@pytest.mark.parametrize("column", [None, 2])
@pytest.mark.parametrize(
    "times",
    [
        np.arange(COUNT) / 100,
        np.arange(1 - COUNT, 1) * 10,
        np.arange(COUNT) + np.random.default_rng(0).uniform(-0.45, 0.45, COUNT),
    ],
    ids=["seconds", "before now", "jittery"],
)
def test_a_log_with_no_header_may_have_its_newest_row_first(times, column):
    data = "\n".join(f"{t:g},{x}" for t, x in zip(times[::-1], X[::-1], strict=True)).encode()
    recording = read_recording(data, column=column)
    assert_array_equal(recording.values, X)
    assert ["newest row first" in note for note in recording.notes] == [True]


def test_a_first_column_that_decays_orders_nothing():
    data = "\n".join(f"{np.exp(-i / 30)},{x}" for i, x in enumerate(X)).encode()
    assert_array_equal(read_recording(data, column=2).values, X)


def test_a_long_table_with_its_newest_row_first_is_split_and_sorted():
    data = log("time,axis,value", rows("{when},x,{x}\n{when},y,{y}", range(COUNT)[::-1]))
    assert_array_equal(read_recording(data, column="x").values, X)


def test_a_reading_that_is_named_like_a_time_orders_nothing():
    data = log("x,reaction time", rows("{x},{y}"))
    assert_array_equal(read_recording(data, column="x").values, X)


def test_times_can_be_ignored():
    data = log("time,x", rows("{t},{x}", SHUFFLED))
    assert_array_equal(read_recording(data, column="x", index=False).values, X[SHUFFLED])


def timed(times, header="time (s),x"):
    return log(header, (f"{t:.4f},{x}" for t, x in zip(times, X, strict=True)))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("clock", ["exact", "jitter", "late", "bursts", "whole seconds"])
def test_a_pause_is_a_gap_and_an_unsteady_clock_is_not(clock, seed):
    rng, true = np.random.default_rng(seed), np.arange(COUNT) / 20

    def stamped(times):
        return {
            "exact": times,
            "jitter": times + rng.normal(0, 0.005, COUNT),
            "late": np.maximum.accumulate(times + rng.exponential(0.02, COUNT)),
            "bursts": np.ceil(times / 0.5 + 1e-6) * 0.5 + times % 0.5 / 100,
            "whole seconds": np.floor(times),
        }[clock]

    steady = read_recording(timed(stamped(true)))
    assert_array_equal(steady.values, X)
    assert steady.gaps == ()
    assert steady.sample_rate == pytest.approx(20, rel=0.05)
    paused = read_recording(timed(stamped(true + 5 * (np.arange(COUNT) >= 120))))
    assert [gap.before for gap in paused.gaps] == [120]
    assert "gap of" in paused.notes[-1]
    assert_array_equal(cut_recording(paused, n=50).frames[:2].ravel(), X[:100])
    assert X[119] not in cut_recording(paused, n=50).frames[2]


@pytest.mark.parametrize("between", [[], ["millis,x"], ["Booting", "millis,x"]])
@pytest.mark.parametrize("first", [0, 70_000])
def test_a_clock_that_starts_again_does_not_shuffle_two_runs_together(between, first):
    runs = [f"{first + 10 * i},{X[i]}" for i in range(120)]
    again = [f"{10 * i + 3},{x}" for i, x in enumerate(X[120:])]
    recording = read_recording(log("millis,x", runs, between, again))
    assert_array_equal(recording.values, X)
    assert ([gap.before for gap in recording.gaps], recording.sample_rate) == ([120], 100)


PLAIN, TIMED, PAIRS = rows("{x:.4f},{y:.4f}"), rows("{t},{x},{y}"), rows("x:{x},y:{y}")
JSON = rows('{{"x": {x}, "y": {y}}}')
STAMPED = rows("{clock} -> {x},{y}")
CUT = {
    "first line": (log("8123", PLAIN), 1),
    "first number": (log("123,9.8123", PLAIN), 1),
    "first line, above the header": (log("0.4,9.8", "x,y", PLAIN), "x"),
    "first time": (log("000,0.1,9.8", rows("{clock},{x},{y}")), 2),
    "first stamp": (log("8.990 -> 0.1,9.8", STAMPED), 1),
    "first pair": (log("23,y:9.8", PAIRS), "x"),
    "first object": (log('1, "y": 9.8}', JSON), "x"),
    "last line": (log("t,x,y", TIMED) + b"2.0,0.", "x"),
    "last number": (log("x,y", PLAIN) + b"0.1234,9.", "x"),
    "last whole number": (log("x,y", rows("{x},{y:.0f}0")) + b"0.1234,1", "x"),
    "last pair": (log(PAIRS) + b"x:0.1", "x"),
    "last object": (log(JSON) + b'{"x": 0.1', "x"),
    "header on each page": (log(*(["x,y", *PLAIN[i : i + 20]] for i in range(0, COUNT, 20))), "x"),
}


@pytest.mark.parametrize("kind", CUT)
def test_a_ragged_end_costs_only_itself(kind):
    data, column = CUT[kind]
    recording = read_recording(data, column=column)
    assert_array_equal(recording.values, X)
    assert_array_equal(cut_recording(recording, n=50).frames.ravel(), X)
    assert recording.notes


@pytest.mark.parametrize(
    ("header", "lines", "spoiled"),
    [
        ("t,x,y", TIMED, "0.7,,9.8"),
        ("t,x,y", TIMED, "0.7,NaN,9.8"),
        ("t,x,y", TIMED, "0.7,0.1"),
        ("t,x,y", TIMED, "0.7,0.1,9.80.71,0.2,9.8"),
        ("t,x,y", TIMED, None),
        ("x,y", PLAIN, "ovf,9.8"),
        ("x,y", PLAIN, "Failed to read the sensor"),
        ("x", rows("{x}"), "inf"),
        ("", PAIRS, "y:9.8"),
        ("", PAIRS, "x:nan,y:9.8"),
        ("", JSON, '{"x": null, "y": 9.8}'),
        ("", JSON, '{"x": 0.{"x": 1}'),
        ("t,axis,v", rows("{t},x,{x}\n{t},y,{y}"), "0.7,y,9.8"),
    ],
    ids=range(13),
)
def test_a_missing_sample_costs_its_frame_and_a_note(header, lines, spoiled):
    data = log(header, lines[:70], [spoiled] if spoiled else [], lines[71:])
    framed = cut_recording(read_recording(data, column="x"), n=50)
    assert_array_equal(framed.frames, X.reshape(4, 50)[[0, 2, 3]])
    assert "no frame spans" in " ".join(framed.notes).lower()


def test_a_table_of_frames_loses_only_the_frame_with_a_hole():
    recording = read_recording(b"1.5,2,3\n4,,6\n7,8,9.5\n", layout="rows")
    assert_array_equal(recording.values, [[1.5, 2, 3], [7, 8, 9.5]])
    assert "Line 2, column 2 is empty" in recording.notes[0]


def test_numbers_that_are_spelt_another_way_are_not_taken_for_missing():
    data = log("x,y", (f"{x if x > -0.8 else f'({-x})'},1" for x in X))
    with pytest.raises(InputError, match=r"column 1 is '\(0"):
        read_recording(data, column="x")


def test_a_slower_channel_has_its_own_rate_and_no_gaps():
    data = log("t,x,y", (f"{i / 100},{X[i]},{'' if i % 10 else Y[i]}" for i in range(COUNT)))
    slow = read_recording(data, column="y")
    assert_array_equal(slow.values, Y[::10])
    assert (slow.gaps, slow.sample_rate) == ((), 10)


def test_channels_keep_the_same_samples():
    data = log("t,x,y", TIMED[:70], "0.7,0.1,", TIMED[71:])
    y, x = read_channels(data, ["y", "x"])
    assert_array_equal([x.values, y.values], np.delete([X, Y], 70, axis=1))
    assert x.gaps == y.gaps == ((70, 1),)


def test_a_recording_keeps_its_rate_and_gaps_when_copied():
    recording = Recording(X, sample_rate=5.0, gaps=((3, None),))
    for copy in (recording._replace(values=Y), pickle.loads(pickle.dumps(recording))):
        assert (len(copy), copy.sample_rate, copy.gaps) == (3, 5, ((3, None),))


def test_frames_longer_than_any_run_are_refused_with_the_reason():
    recording = read_recording(timed(np.arange(COUNT) / 20 + 60 * (np.arange(COUNT) >= 100)))
    assert cut_recording(recording).frames.shape == (2, 100)
    with pytest.raises(InputError, match=r"without a gap has 100.*gap of 60 s after sample 100"):
        cut_recording(recording, n=128)


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(kind=st.sampled_from(list(WHOLE)), seed=st.integers(0, 2**32))
def test_a_log_damaged_anywhere_gives_finite_frames_or_a_reason(kind, seed):
    (data, column, _), rng = WHOLE[kind], np.random.default_rng(seed)
    data = data[: rng.choice([rng.integers(1, 300), rng.integers(1, len(data) + 1)])]
    for _ in range(rng.integers(4)):
        start = rng.integers(len(data) + 1)
        data = data[:start] + data[start + rng.integers(30) :]
    try:
        frames, reason = cut_recording(read_recording(data, column=column)).frames, ""
    except InputError as error:
        frames, reason = np.ones(1), str(error)
    assert np.isfinite(frames).all()
    assert "text file is damaged" not in reason  # which an accidental exception would become


def test_a_spreadsheet_that_others_saved_with_its_newest_row_first():
    path = Path(get_sample_data("msft.csv", asfileobj=False))
    with path.open() as file:
        days = sorted(
            csv.DictReader(file), key=lambda day: datetime.strptime(day["Date"], "%d-%b-%y")
        )
    recording = read_recording(path.read_bytes(), column="Close")
    assert_array_equal(recording.values, [float(day["Close"]) for day in days])
    assert "newest row first" in recording.notes[0]


def test_a_table_that_others_saved_with_a_comment_and_empty_cells():
    path = Path(get_sample_data("Stocks.csv", asfileobj=False))
    expected = np.genfromtxt(path, delimiter=",", skip_header=1, names=True)["IBM"]
    recording = read_recording(path.read_bytes(), column="IBM")
    assert_array_equal(recording.values, expected[np.isfinite(expected)])
    assert "is empty" in recording.notes[0]
