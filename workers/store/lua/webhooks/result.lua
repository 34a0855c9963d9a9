#!lua flags=no-writes
-- A job's result, unless it is too long. ARGV: id, most bytes.

local key = result_key(ARGV[1])
return redis.call('STRLEN', key) <= tonumber(ARGV[2]) and redis.call('GET', key)
