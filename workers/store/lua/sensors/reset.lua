#!lua flags=allow-oom
-- Forget what a sensor has learned. ARGV: tenant, id.

local tenant, id = unpack(ARGV)
if redis.call('EXISTS', sensor_key(tenant, id)) == 0 then return false end
start_learning_anew(tenant, id)
return read_sensor(tenant, id)
