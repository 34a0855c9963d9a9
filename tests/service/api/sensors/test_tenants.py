import base64

from tests.support.jobs import SENSING, job_request
from workers.store.catalogue.keys import KeyStore


def test_devices_idempotency_keys_and_secrets_are_each_tenants_own(valkey, start_api):
    keys = [KeyStore(valkey.redis).create(tenant)[0] for tenant in ("north", "south")]
    api, seen = start_api(), []
    uplink = {"deviceInfo": {"devEui": "1" * 16}, "data": base64.b64encode(bytes(32)).decode()}

    for key in keys:
        api.headers.update({"Authorization": f"Bearer {key}", "Idempotency-Key": "same"})
        assert api.post("/v1/lorawan/chirpstack", json=uplink).json()["outcome"] == "ignored"
        sensor = api.post("/v1/sensors", json={"sensing": SENSING, "dev_eui": "1" * 16})
        seen += [
            sensor.json()["id"],
            api.post("/v1/lorawan/chirpstack", json=uplink).json()["job_id"],
            api.post("/v1/jobs", json=job_request()).json()["id"],
            api.get("/v1/webhooks/secret").json()["secret"],
        ]

    assert len(set(seen)) == 8
    for source in ({"sensor_id": seen[0]}, {"job_id": seen[2]}):
        assert "There is no" in api.post("/v1/priors", json=source).json()["detail"]
