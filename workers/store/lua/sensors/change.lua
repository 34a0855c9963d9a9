#!lua
-- Give a sensor further versions. ARGV: the stamp of the one that they follow, the tenant's limit on
-- stored bytes, the fields that its definition now gives as JSON (null for those that it does not),
-- '1' to forget what it has learned, the fields of a job that decodes it again or '', the versions.

local fields = cjson.decode(ARGV[3])
local tenant, id = fields.tenant, fields.id
local before = read_hash(sensor_key(tenant, id))
if not before then return {'missing', 'sensor', id} end
if before.stamp == fields.stamp then return {'exists', read_sensor(tenant, id)} end
if before.stamp ~= ARGV[1] then return {'stale'} end

local sensor, versions = read_hash(sensor_key(tenant, id)), {unpack(ARGV, 6)}
for name, value in pairs(fields) do sensor[name] = value ~= cjson.null and value or nil end
local bytes = #table.concat(versions)
local refusal = refusal_of(sensor, bytes, ARGV[2])
if refusal then return refusal end

sensor.bytes = sensor.bytes + bytes
if sensor.last_seen and sensor.silent_after_ms ~= before.silent_after_ms then
  sensor.silent_at = sensor.last_seen + (sensor.silent_after_ms or UNKNOWN_SILENCE_MS)
end
sensor.place = remove_sensor(before, false)
add_sensor(sensor, versions)
watch_change(sensor)
index_condition(sensor)
if ARGV[4] == '1' then start_learning_anew(tenant, id) end
if ARGV[5] ~= '' then add_redecode(cjson.decode(ARGV[5])) end
mark_unsaved('sensor', tenant, id)
return {'created', read_sensor(tenant, id)}
