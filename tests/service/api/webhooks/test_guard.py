"""Every URL here leads to this test's own loopback server, and no name reaches a real resolver."""

import asyncio
import shutil
import socket
import ssl
import subprocess
import threading

import pytest
from pydantic import ValidationError

from tests.support.jobs import job_request
from workers.allow_list import AllowList
from workers.settings import Settings
from workers.webhooks.sender import Sender, open_transport


def send(url, hosts, *, addresses=("127.0.0.1",), lookups=None, timeout=30):
    async def resolve(host):
        if lookups is not None:
            lookups.append(host)
        if not addresses:
            raise socket.gaierror
        return list(addresses)

    async def attempt():
        async with open_transport() as transport:
            return await Sender(transport, AllowList(hosts), resolve, timeout).send(url, {}, b"{}")

    return asyncio.run(attempt())


def test_webhooks_are_off_by_default(api, receive):
    reply = api.post("/v1/jobs", json=job_request(webhook_url=receive().url))
    assert reply.status_code == 422
    assert "QCS_WEBHOOK_HOSTS" in reply.json()["detail"]
    assert api.get("/v1/jobs").json()["items"] == []


def test_a_url_that_is_not_listed_or_not_plain_is_refused_at_once(start_api, receive):
    listed, unlisted = receive(), receive()
    api = start_api(webhook_hosts=listed.host)
    for url, words in [
        (unlisted.url, "not on the operator's list"),
        (f"http://[::ffff:127.0.0.1]:{unlisted.port}/", "not on the operator's list"),
        (f"http://{listed.host}@{unlisted.host}/", "user or password"),
        (f"http://{unlisted.host}#@{listed.host}/", "not on the operator's list"),
        (f"ftp://{listed.host}/", "https://"),
        (listed.host, "webhook_url"),
        ("", "https://"),
        (f"{listed.url}/\r\nX-Added: 1", "not a URL"),
    ]:
        reply = api.post("/v1/jobs", json=job_request(webhook_url=url))
        assert reply.status_code == 422, url
        assert reply.json()["errors"][0]["pointer"] == "/webhook_url"
        assert words in reply.json()["detail"]


@pytest.mark.parametrize(
    ("entry", "host", "listed"),
    [
        ("hooks.test", "HOOKS.test.", True),
        ("hooks.test", "a.hooks.test", False),
        ("hooks.test", "hooks.test.other.test", False),
        ("*.hooks.test", "a.b.hooks.test", True),
        ("*.hooks.test", "hooks.test", False),
        ("*.hooks.test", "otherhooks.test", False),
        ("hooks.test:443", "hooks.test", True),
        ("hooks.test:8443", "hooks.test", False),
        ("127.0.0.0/8", "127.0.0.1", True),
        ("127.0.0.0/8", "localhost", False),
        ("[::1]:443", "::1", True),
        ("::1", "127.0.0.1", False),
    ],
)
def test_what_an_entry_covers(entry, host, listed):
    assert AllowList([entry]).lists(host, 443) is listed


@pytest.mark.parametrize("entry", ["*", "https://hooks.test/", "hooks.test:0", "a*.test", "127.1"])
def test_a_malformed_entry_stops_the_start(entry):
    with pytest.raises(ValidationError, match="expected a host"):
        Settings(webhook_hosts=entry)


def test_a_host_that_has_left_the_list_is_not_even_looked_up(receive):
    receiver, lookups = receive(), []
    fault = send(f"http://hooks.test:{receiver.port}/", [receiver.host], lookups=lookups)
    assert "not on the operator's list" in fault.reason
    assert receiver.calls == lookups == []


@pytest.mark.parametrize("address", ["127.0.0.1", "::ffff:127.0.0.1"])
def test_a_listed_name_cannot_lead_to_a_private_address_that_is_not(receive, address):
    receiver = receive()
    fault = send(f"http://hooks.test:{receiver.port}/", ["hooks.test"], addresses=[address])
    assert "not public" in fault.reason
    assert receiver.calls == []


@pytest.mark.parametrize("hosts", [["hooks.test", "127.0.0.1"], ["localhost"]])
def test_the_address_that_was_checked_is_the_one_called(receive, hosts):
    receiver, lookups = receive(), []
    authority = f"{hosts[0]}:{receiver.port}"

    assert send(f"http://{authority}/", hosts, lookups=lookups) is None

    assert lookups == hosts[:1]
    assert [call.headers["host"] for call in receiver.calls] == [authority]


def test_a_proxy_in_the_environment_is_not_used(receive, monkeypatch):
    receiver, proxy = receive(), receive()
    monkeypatch.setenv("http_proxy", proxy.url)
    monkeypatch.setenv("no_proxy", "")
    assert send(receiver.url, [receiver.host]) is None
    assert (len(receiver.calls), proxy.calls) == (1, [])


def test_silence_and_an_unknown_name_are_reported(receive):
    done = threading.Event()
    silent = receive(lambda call: done.wait(60) and None)
    assert "within 0.05 s" in send(silent.url, [silent.host], timeout=0.05).reason
    done.set()
    unknown = send(f"http://hooks.test:{silent.port}/", ["hooks.test"], addresses=[])
    assert "does not resolve" in unknown.reason


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_a_certificate_is_checked_against_the_name(receive, tmp_path, monkeypatch):
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test "
        "-addext subjectAltName=DNS:hooks.test -keyout key.pem -out certificate.pem"
    )
    subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "certificate.pem", tmp_path / "key.pem")
    receiver, hosts = receive(tls=tls), ["*.test", "127.0.0.1"]
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate.pem"))

    assert send(f"https://hooks.test:{receiver.port}/", hosts) is None
    assert "certificate" in send(f"https://other.test:{receiver.port}/", hosts).reason
    assert len(receiver.calls) == 1
