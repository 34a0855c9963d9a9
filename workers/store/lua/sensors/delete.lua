#!lua flags=allow-oom
-- Remove a sensor and its history. Its jobs stay, and those that wait are still decoded.
-- ARGV: tenant, id.

local tenant, id = unpack(ARGV)
local sensor = read_hash(sensor_key(tenant, id))
if not sensor then return false end
if sensor.dev_eui then
  local others = {}
  for _, other in ipairs(sensors_of_device(tenant, sensor.dev_eui)) do
    if other ~= id then others[#others + 1] = other end
  end
  redis.call('HDEL', devices_key(tenant), sensor.dev_eui)
  if #others > 0 then redis.call('HSET', devices_key(tenant), sensor.dev_eui, table.concat(others, ' ')) end
end
forget_prior(tenant, id)
unindex_condition(sensor)
if sensor.history_bytes then
  charge_history(tenant, -sensor.history_bytes)
  discard_from_history(id)
end
pin_blobs(sensor, -1)
charge(tenant, -sensor.bytes)
redis.call('ZREM', sensors_key(tenant), id)
redis.call('DEL', sensor_key(tenant, id))
return true
