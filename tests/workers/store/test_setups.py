"""A store that is set up in another way than the service needs. The start must say how."""

import socket
import subprocess

import pytest
import redis
from structlog.testing import capture_logs

from benchmarks.network import HOST, free_port
from qcs_core import InputError
from tests.support.access import refusal
from tests.support.jobs import WAIT, eventually, job_request
from tests.support.programs import system_program
from tests.support.services import worker_process
from workers.decoder.worker import Worker
from workers.errors import MisconfiguredError
from workers.settings import Settings
from workers.store.connection.clients import connect, connect_async, store_errors
from workers.store.connection.outages import ACL_RULES
from workers.store.leases import Leases, Outcome
from workers.store.monitoring.durability import size_risks
from workers.store.monitoring.readiness import check_store


def user(valkey, rules):
    valkey.redis.execute_command("ACL", "SETUSER", "qcs", "reset", "on", ">pw", *rules.split())
    return valkey.url.replace("//", "//qcs:pw@")


def everything(store):
    return {key: store.dump(key) for key in store.scan_iter()}


@pytest.mark.parametrize(
    "rules", [ACL_RULES, "~qcs:* &qcs:finished &qcs:replies:* +@all -@dangerous"]
)
def test_these_rights_are_enough(valkey, api_on, rules):
    check_store(url := user(valkey, rules))
    api = api_on(url)
    job = api.post("/v1/jobs", json=job_request()).headers["Location"]
    Worker(Settings(redis_url=url)).work()
    assert api.get(job, headers=WAIT).json()["status"] == "succeeded"
    assert ("qcs_store_used_bytes" in api.get("/metrics").text) == ("+info" in rules)


def test_a_missing_right_is_named_and_no_script_stops_halfway(bench, valkey):
    id = bench.submit()
    batch, before = bench.leases.claim(), everything(bench.redis)
    for rules, words in [
        ("~qcs:* +@all", "PUBLISH on the channels"),
        ("~qcs:* &qcs:* +@all -hincrby", "HINCRBY"),
        ("~qcs:job:* ~qcs:result:* &qcs:* +@all", "the keys ~qcs"),
        ("~qcs:* &qcs:* +@all -@scripting", "evalsha"),
    ]:
        with pytest.raises(InputError, match=words):
            check_store(url := user(valkey, rules))
        with connect(url) as store, pytest.raises(MisconfiguredError, match=words):
            Leases(store, bench.settings, "w").finish(batch, [Outcome(id, "{}")], pace=1)
        assert everything(bench.redis) == before
    with pytest.raises(InputError, match="BRPOP"):
        check_store(user(valkey, f"{ACL_RULES} -brpop"))


def test_a_wrong_database_or_password_is_named(start_store, api_on):
    server = start_store()
    for url, words in [
        (f"{server.url}/16", "no database"),
        (server.url.replace("//", "//nobody:wrong@"), "password"),
    ]:
        with pytest.raises(InputError, match=words):
            check_store(url)
        assert words in refusal(api_on(url).post("/v1/jobs", json=job_request()), 503)


def test_a_certificate_that_fails_is_named_and_a_ca_can_be(start_store, api_on, tmp_path):
    program = system_program("redis-server")  # the Valkey that comes with qcs has no TLS
    key, certificate, port = tmp_path / "key.pem", tmp_path / "cert.pem", free_port()
    request = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=store"
    files = ["-addext", f"subjectAltName=IP:{HOST}", "-keyout", key, "-out", certificate]
    subprocess.run([system_program("openssl"), *request.split(), *files], check=True)
    tls = ["--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", key]
    start_store(*tls, "--tls-auth-clients", "no", program=program)

    trusted = f"rediss://{HOST}:{port}?ssl_ca_certs={certificate}"
    check_store(trusted)
    assert api_on(trusted).get("/readyz").status_code == 200
    for url, words in [
        (f"rediss://{HOST}:{port}", "not trusted.*ssl_ca_certs"),
        (trusted.replace(HOST, "localhost"), "another host name"),
    ]:
        with pytest.raises(InputError, match=words):
            check_store(url)
        assert "TLS certificate" in refusal(api_on(url).get("/readyz"), 503)


def test_a_store_that_may_yet_come_does_not_stop_the_start(monkeypatch):
    def unknown(*_):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    port = free_port()
    with capture_logs() as lines:
        check_store(f"redis://{HOST}:{port}")
        monkeypatch.setattr(socket, "getaddrinfo", unknown)
        check_store("redis://store.invalid")
    assert f"{HOST}:{port}" in lines[0]["cause"]
    assert "does not resolve" in lines[1]["reason"]
    assert "store.invalid" in lines[1]["cause"]


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("redis://localhost?decode_responses=1", "'decode_responses'"),
        ("redis://localhost?ssl_ca_certs=/", "'ssl_ca_certs'"),
        ("rediss://localhost?ssl_ca_certs=/absent.pem", "does not exist"),
        ("redis://localhost?socket_timeout=soon", "socket_timeout"),
        ("redis://localhost?socket_timeout=0", "socket_timeout"),
        ("redis://localhost/jobs", "number"),
        ("redis://:hunter2/x@localhost", "%2F"),
        ("redis://localhost:1,localhost:2", "sentinel"),
        ("redis+sentinel://localhost", "primary's name"),
    ],
)
def test_a_url_that_cannot_work_is_refused_by_name(url, words):
    with pytest.raises(InputError, match=words) as refused:
        connect(url)
    assert "hunter2" not in str(refused.value)


def test_a_low_limit_on_values_and_a_denied_info_are_warned_of(bench, valkey):
    async def risks(url):
        async with connect_async(url) as store:
            return " ".join(await size_risks(store, bench.settings))

    assert bench.run(risks(valkey.url)) == ""
    bench.redis.config_set("proto-max-bulk-len", "1mb")
    assert "proto-max-bulk-len is 1048576" in bench.run(risks(valkey.url))
    assert "+info" in bench.run(risks(user(valkey, "~qcs:* &qcs:* +@all -@dangerous")))


def test_a_policy_that_evicts_is_named_even_where_config_is_denied(valkey, api_on, caplog):
    valkey.redis.config_set("maxmemory-policy", "volatile-lru")
    api = api_on(user(valkey, ACL_RULES))
    eventually(lambda: any("maxmemory-policy is volatile-lru" in line for line in caplog.messages))
    [warning] = api.get("/readyz").raise_for_status().json()["warnings"]
    assert "volatile-lru" in warning
    valkey.redis.setrange("ballast", 2**25, b"x")
    valkey.redis.config_set("maxmemory", round(1.02 * valkey.redis.info()["used_memory"]))
    assert "volatile-lru" in refusal(api.get("/readyz"), 503)


@pytest.mark.parametrize(
    "reply",
    [
        "ERR Lua scripts without any input keys are not supported.",  # ElastiCache Serverless
        "ERR script tried accessing undeclared key, key: qcs:workers",  # Dragonfly
    ],
)
def test_a_server_that_wants_keys_declared_is_named(reply):
    with pytest.raises(MisconfiguredError, match="declare their keys"), store_errors():
        raise redis.ResponseError(reply)


def test_celery_takes_the_same_url_as_the_rest(start_store, api_on, tmp_path):
    server = start_store("--user", "qcs", "on", ">p/w", *ACL_RULES.split())
    options = "socket_timeout=30&client_name=qcs&health_check_interval=5&protocol=3"
    url = server.url.replace("//", "//qcs:p%2Fw@") + f"/3?{options}"
    with (tmp_path / "log").open("w") as log, worker_process(log, redis_url=url):
        assert api_on(url).post("/v1/jobs", json=job_request(), headers=WAIT).status_code == 200
    assert "worker died" not in (tmp_path / "log").read_text()
