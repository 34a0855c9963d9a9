"""The generated Python client, against every route with files and against a later service."""

import importlib
import io
import json
from pathlib import Path

import numpy as np
import pytest

from qcs_client import InvalidRequestError, JobFailedError, Service, models
from qcs_client.types import File
from qcs_core import calibrate
from tests.support.jobs import SENSING, job_request
from tests.support.receiver import Receiver, in_turn
from tests.support.sensors import frames_of, waves

DOCUMENT = json.loads((Path(__file__).parents[2] / "openapi" / "openapi.json").read_text())
SCHEMAS = DOCUMENT["components"]["schemas"]


@pytest.fixture
def site(shared_site):
    return shared_site


def connect(url):
    return Service(str(url), verify=False, trust_env=False)


@pytest.fixture
def qcs(site):
    with connect(site.http.base_url) as qcs:
        yield qcs


@pytest.fixture
def watched(site):
    """A sensor whose third frame is past its limit."""
    sensor = site.sensor(
        channels=[{"name": "x", "unit": "g"}], limits=[{"feature": "rms", "above": 1}]
    )
    site.post(sensor, frames_of(sensor, waves(3) * [[1], [1], [100]]), 0)
    site.work()
    return sensor["id"]


def test_every_route_with_several_media_types_gives_each_of_its_formats(site, qcs, watched):
    picture = job_request(basis={"kind": "dct", "shape": [8, 8]})
    ids = {"sensors": watched, "jobs": site.http.post("/v1/jobs", json=picture).json()["id"]}
    site.work()
    tried = set()
    for path, operations in DOCUMENT["paths"].items():
        operation = operations.get("get", {"responses": {}})
        if len(operation["responses"].get("200", {}).get("content", {})) < 2:
            continue
        name, id = operation["operationId"], ids[path.split("/")[2]]
        call = importlib.import_module(f"qcs_client.api.{operation['tags'][0]}.{name}")
        formats = [
            each["schema"]["enum"] for each in operation["parameters"] if each["name"] == "format"
        ]
        for query in [{"format_": format} for own in formats for format in own] or [{}]:
            reply = call.sync_detailed(id, client=qcs.client, **query)

            assert reply.status_code == 200, reply.content
            if query.get("format_") == "json":
                assert reply.parsed.sensor_id == id
            else:
                assert isinstance(reply.parsed, File)
                assert reply.parsed.payload.read() == reply.content != b""
            tried.add((name, query.get("format_")))
    assert tried >= {("get_signal", format) for format in ("json", "csv", "npy", "wav", "parquet")}
    assert tried >= {
        ("get_features", "parquet"),
        ("plot_result", "svg"),
        ("download_uplinks", None),
    }


def test_a_sensors_features_spectrum_and_alerts(qcs, watched):
    features, spectrum = qcs.features(watched, channels="x"), qcs.spectrum(watched, max_frames=2)
    [alert] = [each for each in qcs.alerts(watched) if each.kind == "limit"]

    assert [item.rms for item in features.items] == pytest.approx(
        np.array([1, 1, 100]) / 128**0.5, rel=0.1
    )
    assert [item.frames for item in qcs.features(watched, points=1).items] == [3]
    assert (alert.status, alert.limit.above, alert.value) == (
        "began",
        1,
        pytest.approx(features.items[2].rms),
    )
    assert (spectrum.channels, spectrum.units, spectrum.scale) == (["x"], ["g"], "absolute")
    assert (spectrum.frames, spectrum.frames_left_out, spectrum.frames_skipped) == (2, 0, 1)
    loudest = spectrum.frequencies[spectrum.amplitudes[:, 0].argmax()]
    assert loudest == pytest.approx(64 / 23.3, abs=0.1)
    assert qcs.spectrum(watched, end="2020-01-01T00:00:00Z").amplitudes.shape == (0, 1)
    assert watched in [sensor.id for sensor in qcs.sensors(sort="novelty")]


def test_a_prior_of_the_library_goes_up_and_comes_down(qcs):
    file = calibrate(waves(1)).to_bytes()
    assert qcs.download_prior(qcs.upload_prior(file).id) == file
    np.save(recording := io.BytesIO(), waves(1))
    with pytest.raises(InvalidRequestError, match="not a stored prior"):
        qcs.upload_prior(recording.getvalue())


def later(value, schema):
    """This answer with an unknown value in every place that has a list of known ones."""
    if "$ref" in schema:
        return later(value, SCHEMAS[schema["$ref"].rpartition("/")[2]])
    if isinstance(value, dict) and "discriminator" in schema:
        return {schema["discriminator"]["propertyName"]: "later", "order": 3}
    if isinstance(value, str) and schema.keys() & {"enum", "const"}:
        return "later"
    for choice in schema.get("anyOf", ()):
        value = later(value, choice)
    if isinstance(value, list):
        return [later(each, schema.get("items", {})) for each in value]
    if isinstance(value, dict):
        fields = schema.get("properties", {})
        return {name: later(each, fields.get(name, {})) for name, each in value.items()}
    return value


def test_kinds_and_states_of_a_later_service_are_read_and_kept(site, qcs, watched):
    job = qcs.submit(np.ones(SENSING["m"], int), sensing=SENSING, name="ones")
    prior = qcs.calibrate(waves(1)).id
    site.work()
    read = {}
    for name, path in {
        "Job": f"/v1/jobs/{job}",
        "JobPage": "/v1/jobs",
        "Sensor": f"/v1/sensors/{watched}",
        "SensorVersions": f"/v1/sensors/{watched}/versions",
        "SensorSignal": f"/v1/sensors/{watched}/signal",
        "SensorSpectrum": f"/v1/sensors/{watched}/spectrum",
        "AlertPage": f"/v1/sensors/{watched}/alerts",
        "StoredPrior": f"/v1/priors/{prior}",
        "Liveness": "/healthz",
    }.items():
        answer, model = site.http.get(path).json(), getattr(models, name)
        assert "UnknownKind" not in repr(model.from_dict(answer))
        changed = later(answer, SCHEMAS[name])

        read[name] = model.from_dict(changed)

        kept = json.dumps(read[name].to_dict()).count('"later"')
        assert kept == json.dumps(changed).count('"later"') > 0, name
    job, sensor = read["Job"], read["Sensor"]
    assert (job.name, job.status, sensor.health.state) == ("ones", "later", "later")
    assert (sensor.sensing.kind, sensor.sensing["order"], sensor.solver.name) == (
        "later",
        3,
        "later",
    )


def test_a_job_in_an_unknown_state_is_waited_for_until_it_has_ended(site, qcs):
    id = qcs.submit(np.ones(SENSING["m"], int), sensing=SENSING)
    waiting = site.job(id)
    site.work()
    done = site.job(id)
    answers = [waiting | {"status": "paused"}, done, done | {"status": "superseded"}]
    in_order = in_turn(*((200, {}, json.dumps(answer).encode()) for answer in answers))
    with Receiver(in_order) as service, connect(service.url) as client:
        assert client.wait_for_job(id).status == "succeeded"
        with pytest.raises(JobFailedError, match="ended as superseded"):
            client.wait(id)
