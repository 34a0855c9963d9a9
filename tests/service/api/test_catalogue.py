"""The database has the catalogue, and gives Redis whatever that lacks."""

import io
import socket
import sqlite3
import subprocess
from contextlib import closing

import numpy as np
import pytest

from qcs_core import InputError, Matrix
from service.runtime.exposure import check_exposure
from service.runtime.launch import environment
from service.runtime.supervisor import QCS
from tests.promises.release import qcs_in_process
from tests.support.access import DEV_EUI, bearer, let_keys_settle, refusal
from tests.support.history import on_both_databases
from tests.support.jobs import eventually
from tests.support.postgres import Postgres, initdb_path
from tests.support.programs import system_program
from tests.support.sensors import WAVE_SENSING, frames_of, signals_of, waves
from tests.support.services import http_client, serving
from tests.support.valkey import Valkey
from workers.database.connection import SQLITE_FILE, Database, sqlite_url
from workers.embedded.backups import back_up, restore
from workers.settings import Settings
from workers.store.catalogue.keys import KeyStore
from workers.store.keeper import prepare

OTHER = "has been used with another database"


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def save(valkey, database_url):
    with Database(database_url) as database:
        prepare(valkey.redis, database, Settings())


def keys_of(valkey, database_url):
    return KeyStore(valkey.redis, lambda: save(valkey, database_url))


def make_all_saves_due(valkey):
    """Health and learned priors are otherwise saved minutes after they change."""
    for name in valkey.redis.zrange("qcs:save-later", 0, -1):
        valkey.redis.zadd("qcs:save-later", {name: 0})


def snapshot(valkey):
    """Returns a function that sets the store back to this moment, in one step."""
    dumps = {key: valkey.redis.dump(key) for key in valkey.redis.scan_iter()}

    def set_back():
        with valkey.redis.pipeline() as step:
            step.flushall()
            for key in filter(dumps.get, dumps):
                step.restore(key, 0, dumps[key])
            step.execute()

    return set_back


def ids(http, collection="sensors"):
    return [item["id"] for item in http.get(f"/v1/{collection}").json()["items"]]


@on_both_databases
def test_an_emptied_store_gets_everything_back(start_site, valkey, database_url):
    key, _ = keys_of(valkey, database_url).create("acme")
    site = start_site()
    http = site.http
    http.headers.update(bearer(key))
    matrix = np.random.default_rng(0).standard_normal((1100, 128))  # it travels in chunks
    matrix_id = http.post("/v1/matrices", content=npy(matrix)).json()["id"]
    prior_id = http.post("/v1/priors?n=128", content=npy(waves(4).ravel())).json()["id"]
    uploaded = site.sensor(sensing={"kind": "uploaded", "matrix_id": matrix_id}, prior_id=prior_id)
    sensor = site.sensor(id="bed-7", learn=True, dev_eui=DEV_EUI)
    http.patch("/v1/sensors/bed-7", json={"tags": {"site": "north"}}).raise_for_status()
    frames = frames_of(sensor, waves(5))
    job = site.post(sensor, frames[:4], 0)
    site.work()
    make_all_saves_due(valkey)
    save(valkey, database_url)
    paths = ["matrices", "priors", "sensors", "sensors?tag=site:north", "webhooks/secret", "jobs"]
    paths += [f"sensors/bed-7/{part}" for part in ("versions", "signal", "uplinks")]
    paths += [f"jobs/{job['id']}"]

    def held():
        answers = [http.get(f"/v1/{path}").raise_for_status().text for path in paths]
        return answers, valkey.redis.hmget("qcs:usage:acme", "bytes", "history_bytes")

    before = held()
    valkey.redis.flushall()
    let_keys_settle()
    refusal(http.get("/v1/sensors", headers={"Authorization": ""}), 401)
    assert held() == before
    refusal(http.delete(f"/v1/matrices/{matrix_id}"), 409)
    refusal(http.post("/v1/sensors", json={"sensing": WAVE_SENSING, "dev_eui": DEV_EUI}), 409)

    later = [
        site.post(sensor, frames[4:], 8),
        site.post(uploaded, frames_of(uploaded, waves(1), matrix=Matrix(matrix)), 0),
    ]
    site.work()
    assert ids(http, "jobs") == [later[1]["id"], later[0]["id"], job["id"]]
    assert np.linalg.norm(signals_of(http, later[1]) - waves(1)) < 0.1
    assert np.linalg.norm(site.samples(sensor).ravel() - waves(5).ravel()) < 0.5
    assert http.get("/v1/sensors/bed-7").json()["frames_learned"] == 5


@pytest.mark.parametrize("loss", ["emptied", "set back", "set back to before a save"])
def test_revoked_keys_and_deleted_sensors_stay_gone(start_site, valkey, database_url, loss):
    keys = keys_of(valkey, database_url)
    (kept, _), (revoked, _) = keys.create(), keys.create()
    site = start_site()
    http = site.http
    http.headers.update(bearer(kept))
    deleted, edited = site.sensor(id="deleted", learn=True), site.sensor(id="edited")
    prior_id = http.post("/v1/priors?n=128", content=npy(waves(4).ravel())).json()["id"]
    job = site.post(deleted, frames_of(deleted, waves(2)), 0)
    site.work()
    site.post(edited, frames_of(edited, waves(2)), 0)
    set_back = valkey.redis.flushall if loss == "emptied" else snapshot(valkey)
    site.work()

    keys.revoke(revoked)
    for path in ("sensors/deleted", f"priors/{prior_id}"):
        http.delete(f"/v1/{path}").raise_for_status()
    http.patch("/v1/sensors/edited", json={"name": "new"}).raise_for_status()
    site.sensor(id="added")
    with Database(database_url) as database, database.transaction(write=True):  # no refill yet
        set_back()
        make_all_saves_due(valkey)
        if loss == "set back to before a save":
            names = [b"key - " + digest for digest in valkey.redis.hkeys("qcs:keys")]
            unsaved = dict.fromkeys([*names, "sensor default deleted"], 10**15)
            valkey.redis.hset("qcs:unsaved", mapping=unsaved)

    restarted = start_site().http
    refusal(restarted.get("/v1/sensors", headers=bearer(revoked)), 401)
    assert (ids(http), ids(http, "priors")) == (["added", "edited"], [])
    assert http.get("/v1/sensors/edited").json()["name"] == "new"
    assert http.get(f"/v1/jobs/{job['id']}").json()["status"] == "succeeded"
    site.work()
    health = site.health(edited)
    assert (health["frames_received"], health["frames_repeated"]) == (2, 0)
    assert len(http.get("/v1/sensors/edited/uplinks").text.splitlines()) == 1


@pytest.fixture
def own_postgres():
    with closing(Postgres(system_program(initdb_path()))) as server:
        yield server


def test_an_outage_of_the_database_loses_nothing_and_opens_nothing(
    own_postgres, valkey, start_api, work
):
    url = own_postgres.new_database()
    key, _ = keys_of(valkey, url).create()
    http = start_api(database_url=url, allow_keyless=True)
    definition = {"id": "bed-7", "sensing": WAVE_SENSING, "sample_rate": 64}
    own_postgres.kill()
    sensor = http.post("/v1/sensors", json=definition, headers=bearer(key)).json()
    data = b"".join(frames_of(sensor, waves(2)))
    job = http.post("/v1/sensors/bed-7/frames", content=data, headers=bearer(key)).json()
    work(database_url=url)
    assert http.get(f"/v1/jobs/{job['id']}", headers=bearer(key)).json()["status"] == "queued"
    own_postgres.start()
    work(database_url=url)
    eventually(lambda: not valkey.redis.exists("qcs:unsaved"))

    own_postgres.kill()
    valkey.redis.flushall()
    let_keys_settle()
    apis = http, start_api(database_url=url, allow_keyless=True)
    for api in apis:
        for path in ("/v1/sensors", "/readyz"):
            assert "database is unavailable" in refusal(api.get(path), 503)
    own_postgres.start()
    for api in apis:
        refusal(api.get("/v1/sensors"), 401)
        signal = api.get("/v1/sensors/bed-7/signal?format=npy", headers=bearer(key))
        assert np.load(io.BytesIO(signal.content)).shape == (256, 1)


def test_a_store_that_ran_alone_gives_its_catalogue_to_its_first_database(
    start_api, valkey, database_url
):
    alone = start_api()
    for name in ("first", "second"):
        alone.post("/v1/sensors", json={"id": name, "sensing": WAVE_SENSING}).raise_for_status()
    assert not valkey.redis.exists("qcs:catalogue", "qcs:unsaved", "qcs:save-later")
    joined = start_api(database_url=database_url)
    assert ids(joined) == ["second", "first"]
    valkey.redis.flushall()
    assert ids(joined) == ["second", "first"]


def test_a_database_from_an_older_backup_gets_what_it_lacks(site, valkey, tmp_path):
    site.sensor(id="first")
    older = sqlite3.connect(":memory:")
    with closing(older), closing(sqlite3.connect(tmp_path / "history.sqlite")) as live:
        live.backup(older)
        site.sensor(id="second")
        older.backup(live)
    site.http.get("/v1/webhooks/secret").raise_for_status()  # which waits for a save
    valkey.redis.flushall()
    assert ids(site.http) == ["second", "first"]


def test_another_database_is_refused_until_it_replaces_the_first(
    site, start_api, valkey, work, tmp_path, caplog
):
    sensor, other = site.sensor(), sqlite_url(tmp_path / "other.sqlite")
    job = site.post(sensor, frames_of(sensor, waves(1)), 0)
    mistaken = start_api(database_url=other)
    for path in ("/readyz", "/v1/sensors"):
        assert OTHER in refusal(mistaken.get(path), 503)
    caplog.clear()
    work(database_url=other)
    assert any(OTHER in line and job["id"] in line for line in caplog.messages)
    assert site.http.get(f"/v1/jobs/{job['id']}").json()["status"] == "queued"

    assert ids(start_api(database_url=other, replace_database=True)) == [sensor["id"]]
    work(database_url=other)
    valkey.redis.flushall()
    save(valkey, other)
    assert signals_of(mistaken, job).shape == (1, 128)
    eventually(lambda: site.http.get("/readyz").status_code == 503)


@pytest.mark.parametrize("command", ["api", "worker"])
def test_no_process_starts_with_another_database(command, valkey, database_url, tmp_path):
    save(valkey, database_url)
    env = environment(redis_url=valkey.url, database_url=sqlite_url(tmp_path / "other"), port=0)
    done = subprocess.run([*QCS, command], env=env, capture_output=True, text=True, timeout=50)
    assert done.returncode == 2
    assert OTHER in done.stderr


def test_a_restored_folder_does_not_start_without_its_database(valkey, database_url, tmp_path):
    save(valkey, database_url)
    back_up(valkey.folder, tmp_path / "backup", database_url)
    restore(tmp_path / "backup", tmp_path / "restored", sqlite_url(tmp_path / "elsewhere"))
    env = environment(data_dir=tmp_path / "restored", port=0, workers=1)
    done = subprocess.run([*QCS, "serve"], env=env, capture_output=True, text=True, timeout=90)
    assert done.returncode == 2
    assert OTHER in done.stderr


def test_keys_in_the_database_let_an_empty_store_serve_other_machines(valkey, database_url):
    keys_of(valkey, database_url).create()
    valkey.redis.flushall()
    with socket.socket() as everywhere:  # it is never bound, and so reads as 0.0.0.0
        with pytest.raises(InputError, match="without an API key"):
            check_exposure(Settings(), everywhere, valkey.url)
        check_exposure(Settings(), everywhere, valkey.url, database_url)


def test_the_keys_command_works_on_both_stores(valkey, database_url):
    stores = "--redis-url", valkey.url, "--database-url", database_url
    key = qcs_in_process("keys", "create", *stores)[1].split()[0]
    valkey.redis.flushall()
    assert "Revoked" in qcs_in_process("keys", "revoke", key, *stores)[1]
    valkey.redis.flushall()
    save(valkey, database_url)
    [entry] = KeyStore(valkey.redis).entries()
    assert entry.revoked_at


@on_both_databases
def test_a_backup_has_the_catalogue_and_needs_its_database(site, valkey, database_url, tmp_path):
    sensor, backup, folder = site.sensor(), tmp_path / "backup", tmp_path / "restored"
    site.post(sensor, frames_of(sensor, waves(2)), 0)
    site.work()
    for wrong in (None, sqlite_url(tmp_path / "other.sqlite")):
        with pytest.raises(InputError, match="not in this database"):
            back_up(valkey.folder, backup, wrong)
    back_up(valkey.folder, backup, database_url)
    restore(backup, folder)
    copy, path = Valkey(folder), f"/v1/sensors/{sensor['id']}/signal"
    settings = Settings(redis_url=copy.url, database_url=sqlite_url(folder / SQLITE_FILE))
    try:
        with serving(settings) as url, http_client(url) as http:
            assert http.get(path).json() == site.get(sensor).json()
            copy.redis.flushall()
            assert http.get(path).json() == site.get(sensor).json()
    finally:
        copy.kill()
