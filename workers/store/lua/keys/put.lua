#!lua flags=allow-oom
-- Add or replace an entry, even in a full store. ARGV: the key's hash, the entry, a new version.

redis.call('HSET', API_KEYS, ARGV[1], ARGV[2])
redis.call('SET', API_KEYS_VERSION, ARGV[3])
mark_unsaved('key', '-', ARGV[1])
