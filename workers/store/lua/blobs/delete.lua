#!lua flags=allow-oom
-- Remove a blob unless it is pinned. Returns the number of pins. ARGV: tenant, kind, id.

local tenant, kind, id = unpack(ARGV)
local pins = redis.call('HGET', blob_key(tenant, kind, id), 'pins')
if not pins then return false end
if tonumber(pins) > 0 then return tonumber(pins) end
remove_blob(tenant, kind, id)
mark_unsaved(kind, tenant, id)
return 0
