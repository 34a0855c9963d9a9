#!lua flags=no-writes
-- A blob's bytes. ARGV: tenant, kind, id.

return redis.call('HGET', blob_key(unpack(ARGV)), 'data')
