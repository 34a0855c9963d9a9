#!lua flags=no-writes
-- The keyring's version, and its entries unless the caller has that version. ARGV: version.

local version = redis.call('GET', API_KEYS_VERSION) or ''
return {version, version ~= ARGV[1] and redis.call('HGETALL', API_KEYS)}
