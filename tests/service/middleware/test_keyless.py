"""With no key, only programs on this machine and the service's own pages get in."""

from types import SimpleNamespace

import pytest

from qcs_core import InputError
from service.http.errors import RefusalError
from service.middleware.identity import authenticate
from service.runtime.exposure import check_exposure
from tests.support.access import refusal, tenants
from tests.support.jobs import job_request
from workers.settings import Settings


def test_a_name_that_a_stranger_could_point_here_is_refused(start_api):
    api = start_api(allowed_hosts="Lab.test, api")
    for host in ["localhost:1", "LOCALHOST", "qcs.localhost", "[::1]:80", "lab.test:80", "api"]:
        assert api.get("/v1/jobs", headers={"Host": host}).status_code == 200, host
    for host in ["other.test", "localhost.other.test", "127.0.0.1.other.test", "192.0.2.1", "["]:
        for path in ("/v1/jobs", "/metrics"):
            assert "allowed_hosts" in refusal(api.get(path, headers={"Host": host}), 403)


def test_other_pages_can_neither_write_nor_read(api):
    own = str(api.base_url).rstrip("/")
    for headers in [
        {"Origin": "https://other.test"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site", "Origin": "http://127.0.0.1:1"},
    ]:
        for reply in (
            api.post("/v1/jobs", json=job_request(), headers=headers),
            api.get("/v1/jobs", headers=headers),
            api.options("/v1/jobs", headers=headers),
        ):
            assert "other web pages" in refusal(reply, 403)
            assert "access-control-allow-origin" not in reply.headers
    for headers in [{"Origin": own}, {"Sec-Fetch-Site": "same-origin"}, {"Sec-Fetch-Site": "none"}]:
        assert api.get("/v1/jobs", headers=headers).json()["items"] == []


def test_a_proxy_on_this_machine_does_not_open_the_service(api, start_api):
    proxied = {"X-Forwarded-For": "192.0.2.1"}
    for name in ("X-Forwarded-For", "Forwarded", "X-Real-IP", "X-Forwarded-Proto", "Via"):
        detail = refusal(api.get("/v1/jobs", headers={name: "192.0.2.1"}), 401)
        assert name.lower() in detail
        assert "qcs keys create" in detail
    assert start_api(allow_keyless=True).get("/v1/jobs", headers=proxied).status_code == 200


def test_a_key_works_by_any_name_and_overrides_the_opt_out(start_api, valkey):
    [alice] = tenants(valkey, "alice")
    api = start_api(allow_keyless=True)
    proxied = {"Host": "qcs.test", "Origin": "https://qcs.test", "X-Forwarded-For": "192.0.2.1"}
    assert api.get("/v1/jobs", headers=alice | proxied).status_code == 200
    refusal(api.get("/v1/jobs"), 401)


def bound_to(address):
    """Stands in for a listening socket, so that no test opens a port beyond loopback."""
    return SimpleNamespace(getsockname=lambda: (address, 8000))


def test_it_starts_on_another_address_only_with_a_key_or_the_opt_out(valkey):
    for address in ("127.0.0.1", "127.0.0.2", "::1", "::ffff:127.0.0.1"):
        check_exposure(Settings(), bound_to(address), valkey.url)
    for address in ("0.0.0.0", "::", "192.0.2.1"):
        with pytest.raises(InputError, match=r"qcs keys create.*--allow-keyless"):
            check_exposure(Settings(), bound_to(address), valkey.url)
    check_exposure(Settings(allow_keyless=True), bound_to("0.0.0.0"), valkey.url)
    tenants(valkey, "alice")
    check_exposure(Settings(), bound_to("0.0.0.0"), valkey.url)


def test_an_exposed_service_whose_store_lost_its_keys_stays_shut():
    scope, headers = (
        {"server": ("192.0.2.1", 8000), "http_version": "1.1"},
        {b"host": b"192.0.2.1:8000"},
    )
    with pytest.raises(RefusalError, match="need an API key"):
        authenticate({}, Settings(), scope, headers)
    assert authenticate({}, Settings(allow_keyless=True), scope, headers).tenant == "default"
