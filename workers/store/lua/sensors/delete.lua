#!lua flags=allow-oom
-- Remove a sensor. Its jobs stay, and those that wait are still decoded. ARGV: tenant, id.

local tenant, id = unpack(ARGV)
local sensor = read_hash(sensor_key(tenant, id))
if not sensor then return false end
if sensor.dev_eui then redis.call('HDEL', devices_key(tenant), sensor.dev_eui) end
forget_prior(tenant, id)
pin_blobs(sensor, -1)
charge(tenant, -sensor.bytes)
redis.call('ZREM', sensors_key(tenant), id)
redis.call('DEL', sensor_key(tenant, id))
return true
