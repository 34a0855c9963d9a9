"""`qcs sensors create --csv`."""

import base64
import json
from pathlib import Path

import pytest

from qcs_core import InputError
from service.cli.actions.sensors.device_table import read_devices
from tests.support.sensors import WAVE_SENSING, create_sensor, waves

DEFINITION = {"sensing": WAVE_SENSING, "channels": [{"name": "ecg"}], "tags": {"kind": "patch"}}


@pytest.fixture
def create(qcs, api):
    def create(table, definition=DEFINITION, url=api.base_url):
        Path("devices.csv").write_text(table, newline="")
        line = f"sensors create - --csv devices.csv --url {url} --json"
        return qcs(line, stdin=json.dumps(definition))

    return create


def ids_at(api):
    return [sensor["id"] for sensor in api.get("/v1/sensors?limit=1000").json()["items"]][::-1]


@pytest.mark.parametrize(
    "data",
    [
        'id,dev_eui,name,gain\n007,0000000000001E10,"Süd, 1; a",0.5'.encode(),
        'ID;DevEUI;Name;Gain;\r\n007;0000000000001E10;"Süd, 1; a";0,5;\r\n;;;;\r\n'.encode(
            "utf-8-sig"
        ),
        'sep=;\nid;Dev EUI;name;gain\n="007";="0000000000001E10";"Süd, 1; a";.5\n'.encode("cp1252"),
        "id\tdev-eui\tname\tgain\r\n007\t0000000000001E10\tSüd, 1; a\t5E-1\r\n".encode("utf-16"),
        '"id", "dev_eui", "name", "gain"\r"007", "0000000000001E10", "Süd, 1; a", "0.5"'.encode(),
    ],
)
def test_a_table_is_read_however_it_was_saved(data):
    [row] = read_devices(data)
    assert [(name, value) for (name,), value in row.changes] == [
        ("id", "007"),
        ("dev_eui", "0000000000001E10"),
        ("name", "Süd, 1; a"),
        ("gain", 0.5),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,site\na,north", "call it tags.site"),
        ("id,seed,sensing.seed\na,1,1", "Two columns give sensing.seed"),
        ("id,name\n\na,Bed, 7", "Line 3: '7' is in a column that has no name"),
        ('id,name\na,"two\nlines"\nb,"open', "Line 4 is not valid CSV"),
        ("id,name\n", "one for each device"),
    ],
)
def test_a_malformed_table_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read_devices(text.encode())


def test_500_devices_are_created_from_one_definition(create):
    rows = [f"{k:04};{k:016};{k};0,{k + 1};{k % 2 or ''}" for k in range(500)]
    table = "\r\n".join(["\ufeffid;dev_eui;seed;gain;tags.kind", *rows])

    sensors = create(table, DEFINITION | {"id": "shown", "version": 3}).json()

    assert [
        (s["id"], s["dev_eui"], s["sensing"]["seed"], s["channels"][0]["gain"], s["tags"]["kind"])
        for s in sensors
    ] == [
        (f"{k:04}", f"{k:016}", k, float(f"0.{k + 1}"), ("patch", "1")[k % 2]) for k in range(500)
    ]


def test_every_faulty_row_is_named_and_nothing_is_created(create, api):
    create_sensor(api, id="old", dev_eui="0" * 15 + "9")
    faults = {
        "a,,,": "same id or dev_eui as line 2",
        "b,00-00-00-00-00-00-00-01,,": "same id or dev_eui as line 2",
        "c,7.03E+15,,": "dev_eui",
        "bed 7,,,": "letters, digits",
        "e,,x,": "seed",
        ",,1,": "an id or a dev_eui",
        "g,0000000000000009,,": "belongs to the sensor old",
        "old,,,": "exists with another sensing",
        "i,,,prior_0": "prior",
    }

    done = create("\n".join(["id,dev_eui,seed,prior_id", "a,0000000000000001,,", *faults]))

    assert (done.code, ids_at(api)) == (2, ["old"])
    for line, (said, words) in enumerate(
        zip(done.err.splitlines()[1:], faults.values(), strict=True), 3
    ):
        assert (said.startswith(f"Line {line}: "), words in said) == (True, True), said


def test_a_run_that_broke_off_is_completed_by_the_next(create, api, start_api):
    calibration = base64.b64encode(waves(4).astype("<f4").tobytes()).decode()
    definition = DEFINITION | {"calibration": calibration, "packet_bytes": 20}
    table = "dev_eui,f_port,m\n" + "".join(f"{1:016},{k},{128 * k}\n" for k in (1, 2, 3))

    broken = create(table, definition, start_api(max_m=256).base_url)
    made = ids_at(api)
    again = create(table, definition)

    assert (broken.code, "Line 4: " in broken.err, len(made)) == (2, True, 2)
    assert "Created 1 sensor; 2 existed already" in again.err
    assert [sensor["id"] for sensor in again.json()] == ids_at(api)
    assert ids_at(api)[:2] == made
    [prior] = api.get("/v1/priors").json()["items"]
    assert {sensor["prior_id"] for sensor in again.json()} == {prior["id"]}
