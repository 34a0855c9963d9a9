#!lua flags=allow-oom
-- Remove a blob unless it is pinned. Returns the number of pins. ARGV: tenant, kind, id.

local tenant, kind, id = unpack(ARGV)
local key = blob_key(tenant, kind, id)
local pins, bytes = unpack(redis.call('HMGET', key, 'pins', 'bytes'))
if not pins then return false end
if tonumber(pins) > 0 then return tonumber(pins) end
redis.call('UNLINK', key)
redis.call('ZREM', blobs_key(tenant, kind), id)
charge(tenant, -bytes)
return 0
