#!lua flags=allow-oom
-- Give a sensor of an earlier release its first version. ARGV: its new fields as JSON, that version.

local fields = cjson.decode(ARGV[1])
local sensor = read_hash(sensor_key(fields.tenant, fields.id))
if not sensor or sensor.stamp then return end
write_hash(sensor_key(fields.tenant, fields.id), fields)
redis.call('HSET', versions_key(fields.key), 1, ARGV[2])
index_condition(sensor)
mark_unsaved('sensor', fields.tenant, fields.id)
