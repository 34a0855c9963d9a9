#!lua flags=allow-oom
-- Add an API process's counts of requests to everybody's. ARGV: a token, the counts as JSON.

if not redis.call('SET', counted_key(ARGV[1]), '', 'NX', 'EX', 60) then return end
for field, count in pairs(cjson.decode(ARGV[2])) do redis.call('HINCRBY', REQUESTS, field, count) end
