#!lua flags=no-writes
-- A sensor's versions. ARGV: its key, and the number of one, or none for all.

if ARGV[2] then return {redis.call('HGET', versions_key(ARGV[1]), ARGV[2]) or nil} end
return redis.call('HVALS', versions_key(ARGV[1]))
