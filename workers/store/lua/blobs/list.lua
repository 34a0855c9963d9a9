#!lua flags=no-writes
-- A page of blob records. ARGV: tenant, kind, cursor, limit.

local tenant, kind, cursor, limit = unpack(ARGV)
return page({blobs_key(tenant, kind)}, cursor, limit, function(id) return read_blob(tenant, kind, id) end)
