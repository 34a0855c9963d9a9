#!lua
-- Store a sensor. ARGV: its fields as JSON, its first version, idempotency token, the tenant's
-- limit on stored bytes.

local sensor, token = cjson.decode(ARGV[1]), ARGV[3]
local tenant = sensor.tenant
local function read(id) return read_sensor(tenant, id) end

local key = redis.call('HGET', sensor_key(tenant, sensor.id), 'key')
if key == sensor.key then return {'exists', read(sensor.id)} end
local earlier = replay(tenant, token, read)
if earlier then return earlier end
if key then return {'duplicate'} end

sensor.bytes = #ARGV[1] + #ARGV[2]
local refusal = refusal_of(sensor, sensor.bytes, ARGV[4])
if refusal then return refusal end
sensor.format, sensor.created_at = FORMAT, now
sensor.frames_learned, sensor.learns_after = 0, redis.call('INCR', SEQUENCE)
add_sensor(sensor, {ARGV[2]})
mark_unsaved('sensor', tenant, sensor.id)
remember_request(tenant, token, sensor.id)
return {'created', read(sensor.id)}
