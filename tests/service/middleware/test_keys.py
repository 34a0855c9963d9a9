import json
import os

import pytest

from service.cli.main import main
from tests.support.access import bearer, let_keys_settle, refusal, tenants
from tests.support.jobs import job_request
from tests.support.valkey import Valkey
from workers.store.catalogue.keys import KeyStore, key_hash


@pytest.fixture
def keys(monkeypatch, capsys):
    """`keys(...)` runs `qcs keys ...`, and returns its exit code, output and messages."""
    environ = dict(os.environ)

    def keys(*argv):
        monkeypatch.setattr(os, "environ", dict(environ))  # flags are written to it
        return main(["keys", *map(str, argv)]), *capsys.readouterr()

    return keys


def test_a_key_is_in_force_when_the_command_returns(keys, api, start_api, valkey):
    apis, where = [api, start_api()], ["--data-dir", valkey.folder]
    job = api.post("/v1/jobs", json=job_request()).headers["location"]
    assert [each.get(job).status_code for each in apis] == [200, 200]

    code, out, _ = keys("create", "--name", "roof", *where)
    [key] = out.split()
    assert code == 0
    for each in apis:
        assert "Bearer" in refusal(each.get(job), 401)
        assert each.get(job, headers=bearer(key)).status_code == 200  # its owner keeps the job

    [entry] = json.loads(keys("list", "--json", *where)[1])
    assert (entry["tenant"], entry["name"], entry["revoked_at"]) == ("default", "roof", None)
    assert keys("revoke", entry["id"], *where)[0] == 0
    for each in apis:
        assert "revoked" in refusal(each.get(job, headers=bearer(key)), 401)
        assert each.get(job).status_code == 401  # revoking the last key opens nothing
    assert keys("list", *where)[1].splitlines()[1].split()[3:] == ["revoked", "full", "roof"]


def test_a_key_can_be_made_before_the_first_start_and_only_its_hash_is_kept(keys, tmp_path):
    folder = tmp_path / "data"
    code, out, err = keys("create", "--tenant", "acme", "--data-dir", folder)
    assert (code, str(folder) in err) == (0, True)
    key = out.strip()
    stored = b"".join(file.read_bytes() for file in folder.rglob("*") if file.is_file())
    assert b"acme" in stored
    assert key[-32:].encode() not in stored

    valkey = Valkey(folder)
    try:
        assert KeyStore(valkey.redis).revoke(key).tenant == "acme"
    finally:
        valkey.kill()


def test_mistakes_get_one_line(keys, valkey, tmp_path):
    where = ["--redis-url", valkey.url]
    for argv, words in [
        (["create", "--tenant", "a:matrix", *where], "'a:matrix'"),
        (["create", "--name", "\x1b[2J", *where], "printable"),
        (["create", "--sensor", "sensor_nope", *where], "no sensor"),
        (["create", "--scope", "read", "--sensor", "sensor_a", *where], "Only a submit key"),
        (["revoke", "key_nope", *where], "no key"),
        (["list", "--data-dir", tmp_path / "absent"], "no data folder"),
    ]:
        code, out, err = keys(*argv)
        assert (code != 0, out, len(err.splitlines()), words in err) == (True, "", 1, True)
    assert KeyStore(valkey.redis).entries() == []


def test_a_limited_key_is_listed_and_revoked_and_unknown_to_the_release(keys, valkey):
    where = ["--redis-url", valkey.url]
    key = keys("create", "--scope", "read", *where)[1].strip()
    assert " read" in keys("list", *where)[1]
    assert not valkey.redis.hexists("qcs:keys", key_hash(key))  # where release 0.1 would look
    keys("revoke", key, *where)
    [entry] = KeyStore(valkey.redis).entries()
    assert (entry.scope, entry.revoked_at is not None) == ("read", True)


def test_only_the_whole_key_as_a_bearer_token_gets_in(api, valkey):
    key, entry = KeyStore(valkey.redis).create()
    [digest] = valkey.redis.hkeys("qcs:keys")
    for value in ["Bearer", f"Basic {key}", key, f"Bearer {key[:-1]}", f"Bearer {entry.id}"]:
        reply = api.get("/v1/jobs", headers={"Authorization": value})
        assert key[:-1] not in refusal(reply, 401)
        assert reply.headers["www-authenticate"].startswith("Bearer ")
    for value in [b"Bearer " + digest, b"Bearer \xff\xfe"]:
        refusal(api.get("/v1/jobs", headers={"Authorization": value}), 401)
    assert api.get("/v1/jobs", headers={"Authorization": f"bearer  {key}"}).status_code == 200


def test_checking_a_key_costs_no_round_trip(api, valkey):
    [alice] = tenants(valkey, "alice")
    api.get("/v1/solvers", headers=alice)
    before = valkey.redis.info("commandstats")["cmdstat_evalsha"]["calls"]
    seconds = sum(api.get("/v1/solvers", headers=alice).elapsed.total_seconds() for _ in range(200))
    calls = valkey.redis.info("commandstats")["cmdstat_evalsha"]["calls"] - before
    assert calls < 20 + 20 * seconds  # the keyring and the sweep go by the clock


def test_without_the_store_nobody_is_let_in(api, valkey):
    assert api.get("/v1/solvers").status_code == 200
    valkey.kill()
    let_keys_settle()
    refusal(api.get("/v1/solvers"), 503)
    valkey.start()
    assert api.get("/v1/solvers").status_code == 200
