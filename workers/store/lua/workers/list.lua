#!lua flags=no-writes
-- The names of the live workers, each `host:pid`.

return redis.call('ZRANGEBYSCORE', WORKERS, '(' .. now, '+inf')
