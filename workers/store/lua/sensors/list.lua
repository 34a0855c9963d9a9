#!lua flags=no-writes
-- A page of sensor records. ARGV: tenant, cursor, limit.

local tenant, cursor, limit = unpack(ARGV)
return page(sensors_key(tenant), cursor, limit, function(id) return read_sensor(tenant, id) end)
