#!lua flags=allow-oom
-- Count a worker as alive for the next ms. Returns whether a wake-up is waiting.
-- ARGV: worker, ms.

redis.call('ZADD', WORKERS, now + ARGV[2], ARGV[1])
return redis.call('EXISTS', WAKEUPS)
