"""Callers with keys."""

import io
import time

import numpy as np

from tests.support.jobs import SENSING, job_request
from workers.store.catalogue.keys import FRESH_SECONDS, KeyStore

DEV_EUI = "70B3D57ED0000001"


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def tenants(valkey, *names):
    """Headers for each of these tenants. Call it before the API's first request."""
    return [bearer(KeyStore(valkey.redis).create(name)[0]) for name in names]


def let_keys_settle():
    time.sleep(FRESH_SECONDS)


def refusal(reply, status):
    """The `detail` of a reply that must be a problem document with this status."""
    assert reply.status_code == status, reply.text[:300]
    assert reply.headers["content-type"] == "application/problem+json"
    if status == 429:
        assert int(reply.headers["retry-after"]) >= 1
    return reply.json()["detail"]


def one_of_each(http, headers):
    """Create one of each thing that a tenant can own. Returns the ids by their collection."""

    def create(collection, **request):
        reply = http.post(f"/v1/{collection}", headers=headers, **request)
        assert reply.is_success, reply.text
        return reply.json()["id"]

    def npy(*shape):
        file = io.BytesIO()
        np.save(file, np.random.default_rng(0).standard_normal(shape))
        return file.getvalue()

    return {
        "jobs": create("jobs", json=job_request()),
        "matrices": create("matrices", content=npy(SENSING["m"], SENSING["n"])),
        "priors": create("priors", content=npy(4 * SENSING["n"]), params={"n": SENSING["n"]}),
        "sensors": create("sensors", json={"sensing": SENSING, "dev_eui": DEV_EUI}),
    }
