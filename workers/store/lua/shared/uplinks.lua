-- A sensor's uplink, from when it is accepted until it has been decoded. It is one short string:
-- its sequence, its place among the jobs, its number, when its job was created, a header as JSON
-- (`store/sensors/inbox.py`), a line end and its bytes. Its job is built when somebody reads it.
--
-- The uplinks of a sensor that learns or has a history are `ordered`. They stand in a line, of
-- which only the first is ever in a queue. Packets that are only to be stored have no frames and no job.

local INLINE_UPLINK_BYTES = 4096

local entries, templates = {}, {}
local has_losses

local function read_entry(id)
  if entries[id] then return entries[id] end
  local stored = redis.call('GET', uplink_key(id))
  if not stored then return nil end
  local sequence, place, created_at, header = stored:match('^(%d+) (%d+) %d+ (%d+) ([^\n]*)')
  local entry = cjson.decode(header)
  entry.id, entry.stored, entry.sequence = id, stored, tonumber(sequence)
  entry.place, entry.created_at = place, tonumber(created_at)
  has_losses = has_losses or redis.call('EXISTS', LOSSES)
  local losses = has_losses == 1 and redis.call('HGET', LOSSES, id) or 0
  entry.losses, entry.failure = tonumber(losses) or 1, not tonumber(losses) and losses or nil
  entries[id] = entry
  return entry
end

local function entry_bytes(entry) return #entry.stored + (entry.large or 0) end

local function count_entry(entry, status, change)
  if entry.frame_count > 0 then count(entry, status, change) end
end

-- The sequence of a sensor's oldest uplink that has not ended.
local function first_waiting(tenant, id)
  return tonumber(redis.call('ZRANGE', waiting_key(tenant, id), 0, 0, 'WITHSCORES')[2]) or math.huge
end

local function advance_line(tenant, sensor_id)
  local line = waiting_key(tenant, sensor_id)
  local id = redis.call('ZRANGE', line, 0, 0)[1]
  if not id or redis.call('HEXISTS', RUNNING, id) == 1 then return end
  local first = read_entry(id)
  if first then return join_queue(first) end
  redis.call('ZREM', line, id) -- evicted, or removed by hand
  return advance_line(tenant, sensor_id)
end

local added = 0

-- `before` is the held or older job that it takes the place of, if any.
local function add_entry(id, header, data, upload, before)
  local size, sequence = value_size(data, upload), redis.call('INCR', SEQUENCE)
  if upload ~= '' or size > INLINE_UPLINK_BYTES then
    keep_value(input_key(id), data, upload)
    header, data = header:sub(1, -2) .. ',"large":' .. size .. '}', ''
  end
  local place = before and (before.first_sequence or before.sequence) or sequence
  local number = clock[1] * 1000000 + clock[2] + added
  local prefix = string.format('%d %d %d %d ', sequence, place, number, before and before.created_at or now)
  redis.call('SET', uplink_key(id), prefix .. header .. '\n' .. data)
  added = added + 1
  local entry = read_entry(id)
  local line = waiting_key(entry.tenant, entry.sensor_id)
  redis.call('ZADD', line, sequence, id)
  if entry.frame_count > 0 then redis.call('ZADD', waiting_key(entry.tenant, ''), place, id) end
  if not entry.ordered or redis.call('ZCARD', line) == 1 then join_queue(entry) end
  count_entry(entry, 'queued', 1)
  charge(entry.tenant, entry_bytes(entry))
  return entry
end

local function read_batch(token)
  local batch = token and read_hash(batch_key(token))
  if batch then batch.token = token end
  return batch
end

local function template_of(entry)
  local name = entry.sensor .. ' ' .. entry.version
  if not templates[name] then
    local stored = redis.call('HGET', versions_key(entry.sensor), entry.version)
    local version = stored and cjson.decode(stored)
    templates[name] = version and version.job or {}
    if version and not version.job.sensor_name then -- from before jobs had it
      local own = cjson.decode(version.definition).name
      version.job.sensor_name = type(own) == 'string' and own or nil
    end
  end
  return templates[name]
end

-- Its record, with the fields that a job's hash has.
local function job_of(entry, batch)
  local job = {
    id = entry.id, tenant = entry.tenant, first_sequence = entry.place, frame_count = entry.frame_count,
    created_at = entry.created_at, retention_ms = entry.retention_ms, counters = entry.counters,
    uplink = entry.uplink, status = batch and 'running' or 'queued', progress = batch and batch.progress or 0,
    attempts = math.min(entry.losses + (batch and not entry.failure and 1 or 0), MAX_ATTEMPTS),
    started_at = batch and batch.started_at or nil,
    -- A history has the last word on a time that was given.
    start_time = entry.start_time or entry.time and not entry.history and string.format('%.6f', entry.time) or nil,
  }
  for name, value in pairs(template_of(entry)) do job[name] = value end
  return job
end

local function read_waiting_job(id)
  local entry = read_entry(id)
  if not entry or entry.frame_count == 0 then return nil end
  return job_of(entry, read_batch(redis.call('HGET', RUNNING, id)))
end

local function job_json(id)
  local job = read_job(id) or read_waiting_job(id)
  return job and cjson.encode(job) or false
end

-- Another tenant's job looks exactly like one that does not exist.
local function read_own_job(tenant, id)
  local job = read_job(id) or read_waiting_job(id)
  if job and job.tenant == tenant then return job end
end

-- One tenant's, all of which have this status.
local function remove_entries(some, status)
  if #some == 0 then return end
  local tenant, ids, keys, lines = some[1].tenant, {}, {}, {}
  for i, entry in ipairs(some) do
    ids[i], keys[#keys + 1], entries[entry.id] = entry.id, uplink_key(entry.id), nil
    if entry.large then keys[#keys + 1] = input_key(entry.id) end
    lines[entry.sensor_id] = lines[entry.sensor_id] or {}
    table.insert(lines[entry.sensor_id], entry.id)
    if status == 'queued' then leave_queue(entry) end
    count_entry(entry, status, -1)
    charge(tenant, -entry_bytes(entry))
  end
  redis.call('UNLINK', unpack(keys))
  redis.call('HDEL', RUNNING, unpack(ids))
  redis.call('HDEL', LOSSES, unpack(ids))
  redis.call('ZREM', waiting_key(tenant, ''), unpack(ids))
  for sensor_id, own in pairs(lines) do
    redis.call('ZREM', waiting_key(tenant, sensor_id), unpack(own))
    advance_line(tenant, sensor_id)
  end
end

-- Count the end of an uplink's job. It gets a hash only if `bytes` says what it keeps here.
local function end_job(job, fields, bytes, paused_ms)
  for name, value in pairs(fields) do job[name] = value end
  job.finished_at = job.finished_at or now
  job.expires_at = job.finished_at + job.retention_ms
  count(job, job.status, 1)
  measure(job, paused_ms)
  announce_end(job.id)
  if not bytes then return end
  job.bytes = bytes + #cjson.encode(job)
  write_hash(job_key(job.id), job)
  index(job, job.status)
  index(job, '')
  charge(job.tenant, job.bytes)
  keep_ended(job)
end

local function cancel(job)
  local entry = entries[job.id]
  if not entry then return conclude(job, {status = 'canceled'}) end
  remove_entries({entry}, job.status)
  if entry.history then discard_from_database(job.id) end -- a worker may have written it already
  end_job(job, {status = 'canceled', recorded = entry.history and 1 or nil}, 0)
end

-- Ends the lease, and returns the uplinks that it still had, and the ids of the others. Those were
-- canceled or deleted, and the worker may have written their jobs to the database even so.
local function close_batch(batch)
  local held, gone = {}, {}
  for id in batch.ids:gmatch('%S+') do
    local entry = read_entry(id)
    table.insert(entry and held or gone, entry or id)
    if not entry and batch.group:find('^history') then discard_from_database(id) end
  end
  redis.call('UNLINK', batch_key(batch.token))
  redis.call('ZREM', BATCHES, batch.token)
  return held, gone
end

-- `losses_of` gives an uplink's new value in LOSSES. One that has failed is still stored, by the
-- next worker, unless even that keeps killing workers.
local function requeue_batch(batch, losses_of)
  local held = close_batch(batch)
  for _, entry in ipairs(held) do
    redis.call('HDEL', RUNNING, entry.id)
    count_entry(entry, 'running', -1)
    count_entry(entry, 'queued', 1)
    if losses_of then redis.call('HSET', LOSSES, entry.id, losses_of(entry)) end
  end
  for _, entry in ipairs(held) do
    if entry.losses > 2 * MAX_ATTEMPTS then
      remove_entries({entry}, 'queued')
      local detail = 'Workers died even while they only stored this uplink.'
      if entry.frame_count > 0 then
        end_job(job_of(entry), {status = 'failed', error_code = 'worker_lost', error_detail = detail}, 0)
      end
    elseif entry.ordered then
      advance_line(entry.tenant, entry.sensor_id)
    else
      join_queue(entry)
    end
  end
end
