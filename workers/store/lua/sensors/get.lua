#!lua flags=no-writes
-- A sensor's record. ARGV: tenant, id.

return read_sensor(ARGV[1], ARGV[2])
