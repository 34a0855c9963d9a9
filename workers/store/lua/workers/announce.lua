#!lua flags=allow-oom
-- A worker says that it is alive for so long, and learns whether a wake-up is waiting.
-- ARGV: worker, ms.

redis.call('ZADD', WORKERS, now + ARGV[2], ARGV[1])
return redis.call('EXISTS', WAKEUPS)
