"""A worker's steps with uplinks, one at a time, so that a test can come between them."""

from functools import partial

from workers.decoder.decoding import Decoder
from workers.decoder.uplink_batch import UplinkBatch
from workers.store.jobs.sweep import SWEEP


def decode_claimed(leases, batch):
    """Decode uplinks that have no history. The function that this returns finishes them."""
    uplinks = UplinkBatch(batch, Decoder(leases.store, batch.stopwatch), leases.settings)
    uplinks.decode(lambda _: None)
    sensors = [uplinks.findings(key) for key in uplinks.sensors]
    return partial(leases.finish_uplinks, batch, uplinks.outcomes(), sensors, batch.now_ms)


def let_leases_run_out(redis):
    for key in ("qcs:leases", "qcs:batches"):
        for holder in redis.zrange(key, 0, -1):
            redis.zadd(key, {holder: 0})


def sweep(redis, *, since_last=1.0):
    seconds, microseconds = redis.time()
    last = round((seconds - since_last) * 1000 + microseconds / 1000)
    redis.hset("qcs:sweep", mapping={"at": last, "grace_until": 0})
    SWEEP.run(redis)


def lose_the_workers(redis):
    let_leases_run_out(redis)
    sweep(redis)
