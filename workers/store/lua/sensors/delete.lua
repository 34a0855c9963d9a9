#!lua flags=allow-oom
-- Remove a sensor and its history. Its jobs stay, and those that wait are still decoded.
-- ARGV: tenant, id.

local tenant, id = unpack(ARGV)
local sensor = read_hash(sensor_key(tenant, id))
if not sensor then return false end
remove_sensor(sensor, true)
mark_unsaved('sensor', tenant, id)
mark_unsaved('learned', tenant, id)
if sensor.alert_events then mark_unsaved('alerts', tenant, id) end
return true
