import asyncio

import redis

ECHO = "if ARGV[1] == '3' then return redis.error_reply('ERR three') end return ARGV[1]"


def test_concurrent_calls_share_a_round_trip_and_each_gets_its_own_reply(bench):
    sha = bench.redis.script_load(ECHO)

    async def calls():
        await bench.store.ping()
        before = bench.redis.info("stats")["total_reads_processed"]
        futures = [bench.store.evalsha_soon(sha, (0, number)) for number in range(50)]
        futures[1].cancel()
        replies = await asyncio.gather(*futures, return_exceptions=True)
        return replies, bench.redis.info("stats")["total_reads_processed"] - before

    replies, reads = bench.run(calls())
    assert isinstance(replies[3], redis.ResponseError)
    assert [replies[0], replies[2], *replies[4:]] == [b"%d" % n for n in (0, 2, *range(4, 50))]
    assert reads < 10
