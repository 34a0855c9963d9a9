#!lua flags=no-writes
-- The ids of the sensors that have a DevEUI. ARGV: tenant, DevEUI.

return sensors_of_device(ARGV[1], ARGV[2])
