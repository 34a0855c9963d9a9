"""Requests generated from the live schema: no 5xx, and no answer that the schema does not allow.

For a longer search: SCHEMATHESIS_EXAMPLES=300 SCHEMATHESIS_SEED=2 pytest -k schemathesis
"""

import os
import subprocess
import sys
from contextlib import ExitStack

from service.runtime.launch import launch
from tests.support.access import bearer, let_keys_settle, one_of_each
from tests.support.jobs import SENSING
from tests.support.services import http_client
from workers.embedded.valkey import embedded_url
from workers.store.catalogue.keys import KeyStore
from workers.store.connection.clients import connect

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]
# `launch` passes on no other setting, so webhooks are off and no generated URL can be called.
SMALL = {
    "workers": 1,
    "max_wait_seconds": 0.05,
    "max_solve_seconds": 2,
    "max_solve_bytes": 2**26,
    "max_matrix_bytes": 2**20,
    "drain_seconds": 0,
}


def real_ids(owned):
    """Routes below an id get one that exists, or they would never get past their 404."""
    return "".join(
        f'''
        [[operations]]
        include-path-regex = "^/v1/{collection}/[^/]+/"
        parameters = {{ "path.id" = "{id}" }}
        '''
        for collection, id in owned.items()
    )


def with_history(http, headers, id):
    """Give the sensor a history, or the routes for that would never get past their 409."""
    url = f"/v1/sensors/{id}"
    assert http.patch(url, json={"sample_rate": 64}, headers=headers).is_success
    assert http.post(f"{url}/frames", content=bytes(SENSING["m"] // 8), headers=headers).is_success
    return f'''
        [[operations]]
        include-method = "PATCH"
        parameters = {{ "path.id" = "{id}" }}
        '''


def test_schemathesis_finds_nothing(tmp_path):
    folder, log = tmp_path / "data", tmp_path / "log"
    with ExitStack() as stack:
        file = stack.enter_context(log.open("w"))
        running = stack.enter_context(launch(data_dir=folder, log=file, **SMALL))
        with connect(embedded_url(folder)) as store:
            key, _ = KeyStore(store).create("fuzz")
        let_keys_settle()
        http = stack.enter_context(http_client(running.url))
        owned = one_of_each(http, bearer(key))
        configuration = real_ids(owned) + with_history(http, bearer(key), owned["sensors"])
        (tmp_path / "schemathesis.toml").write_text(configuration)
        options = {
            "header": f"Authorization: Bearer {key}",
            "checks": ",".join(CHECKS),
            "seed": os.environ.get("SCHEMATHESIS_SEED", 1),
            "max-examples": os.environ.get("SCHEMATHESIS_EXAMPLES", 10),
            "generation-database": "none",
            "suppress-health-check": "all",
            "max-redirects": 0,
            "request-timeout": 90,
        }
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{running.url}/openapi.json"]
        command += [f"--{name}={value}" for name, value in options.items()]
        env = os.environ | {"NO_PROXY": "*", "no_proxy": "*"}
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        metrics = http.get("/metrics", headers=bearer(key)).text
        paths = http.get("/openapi.json").json()["paths"]

    print(done.stdout, done.stderr)
    assert done.returncode == 0
    assert [line for line in log.read_text().splitlines() if '"level":"error"' in line] == []
    downloads = ("download_result", "download_uplinks", "download_prior")
    for name in (*downloads, "get_features", "get_spectrum", "list_alerts", "update_sensor"):
        assert f'operation="{name}",status="200"' in metrics
    for operations in paths.values():
        for operation in operations.values():
            assert f'operation="{operation["operationId"]}"' in metrics
