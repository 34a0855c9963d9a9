"""A logger's file from end to end: its rate and its gaps reach the job, the plot and the plan."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.support.jobs import WAIT, job_request
from tests.support.sensors import frames_of, post_frames, signals_of
from tests.support.texts import NOTES

WAVE = np.cos(np.arange(200) / 7).round(4)
TIMES = np.arange(200) / 50 + 60 * (np.arange(200) >= 70)
LOG = "".join(json.dumps({"t": t, "x": x}) + "\n" for t, x in zip(TIMES, WAVE, strict=True))


def test_no_frame_spans_a_pause_and_the_plot_is_in_seconds(qcs):
    encoded = qcs("encode - --n 64 --reference", stdin=LOG)
    references = [frame["reference"] for frame in encoded.json()["frames"]]
    assert references == [WAVE[start : start + 64].tolist() for start in (0, 70, 134)]
    assert "gap of 60 s after sample 70" in encoded.err
    assert qcs("recover --solver gamp --plot x.svg", stdin=encoded.out).code == 0
    assert "seconds, at 50 Hz" in Path("x.svg").read_text()


def test_the_service_keeps_the_rate_with_the_job(http):
    request = http.post("/v1/encode?n=64", content=LOG).json()["request"]
    job = http.post("/v1/jobs", json=request, headers=WAIT).json()
    assert job["problem"]["sample_rate"] == 50
    assert "seconds, at 50 Hz" in http.get(f"/v1/jobs/{job['id']}/plot?format=svg").text


def test_a_plan_gives_bytes_a_second_and_a_sensor_with_the_rate(qcs, http):
    planned = qcs("plan - --n 64 --bits 4 --bytes 64 --snr 3 --solver gamp -o s.json", stdin=LOG)
    assert "bytes/s" in planned.out
    assert planned.out.split("\n")[3].split()[:3] == ["64", "8.00", "50.0"]
    sensor = http.post("/v1/sensors", content=Path("s.json").read_bytes()).json()
    assert sensor["sample_rate"] == 50
    job = post_frames(http, sensor, frames_of(sensor, WAVE[None, :64]))
    assert signals_of(http, job).shape == (1, 64)


def test_json_lines_are_a_recording_to_a_prior_and_a_table_to_recover(qcs, http):
    assert http.post("/v1/priors?n=64", content=LOG).json()["source"] == "recording"
    signs = "".join(f'{{"y": {sign}}}\n' for sign in np.sign(WAVE[:32]))
    assert qcs("recover --seed 1 --m 32 --n 8 --solver gamp", stdin=signs).code == 0


def test_a_refusal_lists_the_columns_to_choose_from(http):
    answer = http.post("/v1/encode", content="x:1,y:5\nx:7,y:2\nx:4,y:4\n")
    assert (answer.status_code, answer.json()["errors"][0]["choices"]) == (422, ["x", "y"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_json_body_is_read_in_any_unicode_encoding(qcs, http, encoding):
    body = json.dumps(job_request(solver={"name": "gamp"})).encode(encoding)
    job = http.post("/v1/jobs", content=body, headers=WAIT).json()
    Path("job.json").write_bytes(body)
    [here] = qcs("recover job.json --json").json()["frames"]
    assert here["support"] == job["result"]["frames"][0]["support"]
    named = json.dumps({"job_id": job["id"]}).encode(encoding)
    assert http.post("/v1/priors", content=named).json()["source"] == "job"
    assert http.post("/v1/jobs", content=body[:-1]).status_code == 400


@pytest.mark.parametrize("name", ["rec", "rec.hea", "rec.dat", "segments.hea"])
def test_a_wfdb_record_is_found_by_any_of_its_names(qcs, name):
    samples = (1000 * WAVE).round().astype("<i2")
    Path("rec.dat").write_bytes(samples.tobytes())
    Path("rec.hea").write_text("rec 1 360 200\nrec.dat 16 1000/mV 16 0 0 0 0 MLII\n")
    Path("segments.hea").write_text("segments/1 1 360 200\nrec 200\n")
    encoded = qcs(f"encode {name} --reference")
    if "qcs[formats]" in encoded.err:
        pytest.skip("the formats extra is not installed")
    assert encoded.json()["sample_rate"] == 360
    assert encoded.json()["frames"][0]["reference"] == pytest.approx(samples / 1000)


def test_frames_keep_their_times_in_the_request_the_plots_and_the_timed_csv(qcs, http):
    request = qcs("encode - --n 64", stdin=LOG).json()
    assert request["frame_starts"] == [0, 3070, 3134]
    assert http.post("/v1/encode?n=64", content=LOG).json()["request"]["frame_starts"] == [
        0,
        3070,
        3134,
    ]
    id = http.post("/v1/jobs", json=request, headers=WAIT).json()["id"]
    table = http.get(f"/v1/jobs/{id}/result?format=csv&timed=true").text
    seconds, _ = np.loadtxt(table.splitlines()[4:], delimiter=",").T
    np.testing.assert_allclose(seconds, TIMES[np.r_[:64, 70:198]])
    assert qcs("recover --solver gamp --plot x.svg", stdin=json.dumps(request)).code == 0
    for plot in (Path("x.svg").read_text(), http.get(f"/v1/jobs/{id}/plot?format=svg").text):
        assert "<!-- missing -->" in plot
        assert "<!-- 60 -->" in plot


def test_text_is_refused_by_the_command_and_the_service(qcs, http):
    outcome, reply = qcs("encode -", stdin=NOTES), http.post("/v1/encode", content=NOTES)
    assert (outcome.code, reply.status_code) == (2, 422)
    assert "This is text, not a recording" in outcome.err
    assert reply.json()["detail"].startswith("This is text, not a recording")
