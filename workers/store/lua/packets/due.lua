#!lua flags=allow-oom
-- The held jobs that have waited long enough. Each falls due again after a lease, in case the
-- caller dies. ARGV: the lease in milliseconds, the most to take.

local ids = redis.call('ZRANGEBYSCORE', ASSEMBLIES, '-inf', now, 'LIMIT', 0, ARGV[2])
for _, id in ipairs(ids) do redis.call('ZADD', ASSEMBLIES, now + ARGV[1], id) end
return ids
