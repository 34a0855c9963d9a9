#!lua flags=no-writes
-- A page of sensor records. With states, only those in one of them, of the next thousand.
-- ARGV: tenant, cursor, limit, then any states.

local tenant, cursor, limit = unpack(ARGV, 1, 3)
local wanted = {}
for i = 4, #ARGV do wanted[ARGV[i]] = true end

return page({sensors_key(tenant)}, cursor, limit, function(id)
  local sensor = #ARGV > 3 and read_health(tenant, id)
  return (not sensor or wanted[state_of(sensor)]) and read_sensor(tenant, id)
end, #ARGV > 3 and 1000 or nil)
