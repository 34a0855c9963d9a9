#!lua
-- Store a sensor. ARGV: its fields as JSON, idempotency token, the tenant's limit on stored bytes.

local sensor, token = cjson.decode(ARGV[1]), ARGV[2]
local tenant = sensor.tenant
local function read(id) return read_sensor(tenant, id) end

local existing = read(sensor.id)
if existing then return {'exists', existing} end
local earlier = replay(tenant, token, read)
if earlier then return earlier end

local kind, id = missing_blob(sensor)
if kind then return {'missing', kind, id} end
local refusal = past_stored_bytes(tenant, #ARGV[1], ARGV[3])
if refusal then return refusal end
if sensor.dev_eui then
  local function port_of(definition) return tonumber(cjson.decode(definition).f_port) end
  local ids, port = sensors_of_device(tenant, sensor.dev_eui), port_of(sensor.definition)
  for _, id in ipairs(ids) do
    -- A sensor that names no port takes them all.
    local other = port_of(redis.call('HGET', sensor_key(tenant, id), 'definition'))
    if not port or not other or port == other then return {'taken', id} end
  end
  ids[#ids + 1] = sensor.id
  redis.call('HSET', devices_key(tenant), sensor.dev_eui, table.concat(ids, ' '))
end

sensor.format, sensor.created_at, sensor.bytes = FORMAT, now, #ARGV[1]
sensor.frames_learned, sensor.learns_after = 0, 0
for name, value in pairs(sensor) do redis.call('HSET', sensor_key(tenant, sensor.id), name, value) end
redis.call('ZADD', sensors_key(tenant), redis.call('INCR', SEQUENCE), sensor.id)
index_condition(sensor)
pin_blobs(sensor, 1)
charge(tenant, sensor.bytes)
remember_request(tenant, token, sensor.id)
return {'created', read(sensor.id)}
