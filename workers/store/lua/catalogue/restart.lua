#!lua flags=allow-oom
-- The database has less than Redis saved to it, so all must be saved again. ARGV: its id and revision.

redis.call('HSET', CATALOGUE, 'database', ARGV[1], 'revision', ARGV[2])
