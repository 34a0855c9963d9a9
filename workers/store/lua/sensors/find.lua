#!lua flags=no-writes
-- The record of the sensor that has a DevEUI. ARGV: tenant, DevEUI.

local id = redis.call('HGET', devices_key(ARGV[1]), ARGV[2])
return id and read_sensor(ARGV[1], id)
