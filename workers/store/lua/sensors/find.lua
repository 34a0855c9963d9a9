#!lua flags=no-writes
-- The records of the sensors that have a DevEUI. ARGV: tenant, DevEUI.

local found = {}
for _, id in ipairs(sensors_of_device(ARGV[1], ARGV[2])) do found[#found + 1] = read_sensor(ARGV[1], id) or nil end
return found
