#!lua flags=no-writes
-- A page of the events of a sensor's alerts. ARGV: tenant, id, cursor, limit.

return page({alerts_key(ARGV[1], ARGV[2])}, ARGV[3], ARGV[4], function(id) return read_json(alert_key(id)) end)
