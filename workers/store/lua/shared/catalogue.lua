-- Adding and removing blobs and sensors, with the indexes and quotas that must move with them.

local function next_place(record)
  local place = tonumber(record.place) or redis.call('INCR', SEQUENCE)
  if place > (tonumber(redis.call('GET', SEQUENCE)) or 0) then redis.call('SET', SEQUENCE, place) end
  return place
end

-- False, with no change, if its upload is not whole.
local function add_blob(tenant, kind, blob, data, upload)
  local key = blob_key(tenant, kind, blob.id)
  if upload == '' then
    redis.call('HSET', key, 'data', data)
  elseif tonumber(redis.call('HGET', upload_key(upload), 'bytes')) == tonumber(blob.bytes) then
    adopt_upload(upload, key)
  else
    return false
  end
  write_hash(key, {format = blob.format, about = blob.about, bytes = blob.bytes, created_at = blob.created_at, pins = 0})
  redis.call('ZADD', blobs_key(tenant, kind), next_place(blob), blob.id)
  charge(tenant, blob.bytes)
  return true
end

local function remove_blob(tenant, kind, id)
  charge(tenant, -(redis.call('HGET', blob_key(tenant, kind, id), 'bytes') or 0))
  redis.call('UNLINK', blob_key(tenant, kind, id))
  redis.call('ZREM', blobs_key(tenant, kind), id)
end

local function set_device(sensor, is_member)
  if not sensor.dev_eui then return end
  local ids = {}
  for _, id in ipairs(sensors_of_device(sensor.tenant, sensor.dev_eui)) do
    if id ~= sensor.id then ids[#ids + 1] = id end
  end
  ids[#ids + 1] = is_member and sensor.id or nil
  if #ids == 0 then return redis.call('HDEL', devices_key(sensor.tenant), sensor.dev_eui) end
  redis.call('HSET', devices_key(sensor.tenant), sensor.dev_eui, table.concat(ids, ' '))
end

-- The reply that refuses a sensor's fields, or nothing.
local function refusal_of(sensor, bytes, limit)
  local kind, id = missing_blob(sensor)
  if kind then return {'missing', kind, id} end
  local function port_of(definition) return tonumber(cjson.decode(definition).f_port) end
  for _, other in ipairs(sensor.dev_eui and sensors_of_device(sensor.tenant, sensor.dev_eui) or {}) do
    -- A sensor that names no port takes them all.
    local port, taken = port_of(sensor.definition), port_of(redis.call('HGET', sensor_key(sensor.tenant, other), 'definition'))
    if other ~= sensor.id and (not port or not taken or port == taken) then return {'taken', other} end
  end
  return past_stored_bytes(sensor.tenant, bytes, limit)
end

-- `versions` are those that it lacks so far, as JSON.
local function add_sensor(sensor, versions)
  redis.call('ZADD', sensors_key(sensor.tenant), next_place(sensor), sensor.id)
  sensor.place = nil
  write_hash(sensor_key(sensor.tenant, sensor.id), sensor)
  for _, version in ipairs(versions) do
    redis.call('HSET', versions_key(sensor.key), cjson.decode(version).number, version)
  end
  index_condition(sensor)
  index_novelty(sensor)
  set_device(sensor, true)
  pin_blobs(sensor, 1)
  charge(sensor.tenant, sensor.bytes)
  add(usage_key(sensor.tenant), 'history_bytes', sensor.history_bytes or 0)
end

-- False while uplinks wait that came before this turn.
local function release_retired(retired, turn)
  if first_waiting(retired.tenant, retired.id) < turn then return false end
  pin_blobs(retired, -1)
  if retired.key then
    redis.call('UNLINK', versions_key(retired.key))
    if redis.call('EXISTS', CATALOGUE) == 1 then discard_from_database(retired.key) end
  end
  return true
end

-- Returns its place in the list. Its waiting uplinks keep its blobs and its versions. Those and its
-- history go only if it `is_deleted`, and not about to be added again.
local function remove_sensor(sensor, is_deleted)
  local tenant, id = sensor.tenant, sensor.id
  local place = redis.call('ZSCORE', sensors_key(tenant), id)
  set_device(sensor, false)
  unindex_condition(sensor)
  redis.call('ZREM', SILENCES, silence_name(sensor))
  redis.call('ZREM', novelty_key(tenant), id)
  charge(tenant, -sensor.bytes)
  add(usage_key(tenant), 'history_bytes', -(sensor.history_bytes or 0))
  redis.call('ZREM', sensors_key(tenant), id)
  redis.call('DEL', sensor_key(tenant, id))
  if is_deleted then
    forget_prior(tenant, id)
    trim_events(tenant, id, 0)
  end
  local retired, turn = {key = is_deleted and sensor.key or nil}, redis.call('INCR', SEQUENCE)
  for _, name in ipairs({'tenant', 'id', 'matrix_id', 'dictionary_id', 'prior_id', 'earlier_matrices'}) do
    retired[name] = sensor[name]
  end
  if not release_retired(retired, turn) then redis.call('HSET', RETIRED, turn, cjson.encode(retired)) end
  return place
end

local function add_redecode(fields)
  local job = {id = fields.id}
  fields.created_at, fields.attempts, fields.sequence = now, 0, redis.call('INCR', SEQUENCE)
  fields.bytes = #cjson.encode(fields)
  enqueue(job, fields)
  index(job, '')
  charge(job.tenant, job.bytes)
  redis.call('HSET', sensor_key(job.tenant, job.sensor_id), 'redecode_job_id', job.id)
  return job
end
