"""Values that take many chunks, on a fast link and on a slow one."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from benchmarks.network import Forwarder
from workers.errors import NeverFitsError, UnavailableError
from workers.store.catalogue.blobs import Blobs, read_blob
from workers.store.connection.chunks import CHUNK_BYTES, upload_result
from workers.store.connection.clients import connect, connect_async
from workers.store.leases import Outcome


def noise(size):
    return np.random.default_rng(size).bytes(size)


async def without_database():
    """There is nowhere to save a copy."""


def matrices(store):
    return Blobs(store, "a", "matrix", 2**30, save=without_database)


def assert_nothing_is_left(redis):
    assert redis.keys("qcs:upload:*") == []
    assert int(redis.hget("qcs:usage:a", "bytes") or 0) == 0


def test_values_of_every_size_come_back_whole_and_last(bench):
    blobs = matrices(bench.store)
    for size in (1, CHUNK_BYTES, CHUNK_BYTES + 1, 2 * CHUNK_BYTES, 9 * CHUNK_BYTES + 7):
        sent, result = noise(size), noise(size)[::-1]
        assert bench.run(blobs.put("m", sent, {})).bytes == size
        assert bench.run(blobs.data("m")) == read_blob(bench.redis, "a", "matrix", "m") == sent

        id = bench.submit(measurements=sent)
        bench.leases.fetch_measurements(batch := bench.leases.claim())
        assert batch.jobs[0].measurements == sent
        assert bench.leases.finish(batch, [Outcome(id, result)], pace=1) == {id}
        assert bench.leases.finish(batch, [Outcome(id, sent)], pace=1) == set()
        assert bench.get(id).payload == result

        for key in ("qcs:blob:a:matrix:m", f"qcs:input:{id}", f"qcs:result:{id}"):
            assert bench.redis.ttl(key) == -1
        bench.run(blobs.delete("m"))
        bench.run(bench.jobs().delete(id))
        assert_nothing_is_left(bench.redis)


def test_an_upload_goes_on_where_it_stopped_and_a_lost_one_is_never_kept(bench, monkeypatch):
    id, result = bench.submit(), noise(3 * CHUNK_BYTES)
    batch = bench.leases.claim()

    def loses_the_end(store, token, data):
        upload = upload_result(store, token, data)
        store.set(f"qcs:upload:{upload}", data[: 2 * CHUNK_BYTES])  # as a lagging replica has it
        return upload

    with monkeypatch.context() as patch:
        patch.setattr("workers.store.leases.upload_result", loses_the_end)
        with pytest.raises(UnavailableError, match="lost part"):
            bench.leases.finish(batch, [Outcome(id, result)], pace=1)
    assert bench.get(id).record.status == "running"
    bench.leases.finish(batch, [Outcome(id, result)], pace=1)
    assert bench.get(id).payload == result


def test_a_blob_that_is_already_there_is_not_sent_again(bench):
    blobs, data = matrices(bench.store), noise(4 * CHUNK_BYTES)
    bench.run(blobs.put("m", data, {}))
    before = bench.redis.info("stats")["total_net_input_bytes"]
    bench.run(blobs.put("m", data, {}))
    assert bench.redis.info("stats")["total_net_input_bytes"] - before < CHUNK_BYTES


def test_a_low_limit_on_values_is_named(bench):
    bench.redis.config_set("proto-max-bulk-len", "1mb")
    large = noise(2**21)
    bench.run(matrices(bench.store).put("m", large, {}))  # its chunks stay apart
    with pytest.raises(NeverFitsError, match="proto-max-bulk-len"):
        bench.submit(measurements=large)
    with pytest.raises((NeverFitsError, UnavailableError), match="proto-max-bulk-len"):
        bench.submit(prior_id="1" * 2**24)
    id = bench.submit()
    bench.leases.finish(bench.leases.claim(), [Outcome(id, large)], pace=1)
    record = bench.get(id).record
    assert record.error_code == "result_too_large"
    assert "proto-max-bulk-len" in record.error_detail
    assert bench.redis.keys("qcs:upload:*") == []


def test_timeouts_measure_silence_so_the_releases_large_values_cross_a_slow_link(
    bench, start_store, stack
):
    """Each transfer is one command or reply, and takes longer than the timeout."""
    data = noise(12_000_000)
    record = {"format": 1, "about": "{}", "bytes": len(data), "created_at": 0, "pins": 0}
    links = [stack.enter_context(Forwarder(start_store().port, 64e6)) for _ in range(2)]

    def as_a_worker():
        with connect(f"{links[0].url}?socket_timeout=1") as store:
            store.hset("qcs:blob:a:matrix:m", mapping=record | {"data": data})
            return read_blob(store, "a", "matrix", "m")

    async def as_the_api():
        async with connect_async(f"{links[1].url}?socket_timeout=1") as store:
            await store.hset("qcs:blob:a:matrix:m", mapping=record | {"data": data})
            return await matrices(store).data("m")

    with ThreadPoolExecutor() as pool:
        by_the_worker = pool.submit(as_a_worker)
        assert bench.run(as_the_api()) == data
        assert by_the_worker.result() == data
