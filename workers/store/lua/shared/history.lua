-- Redis's side of the history: the stub of a job that is in it, its quota, and what to remove.

local STUB_BYTES = 1024 -- what a stub is charged, with its indexes
local STUB_FIELDS = {
  'id', 'tenant', 'status', 'sensor_id', 'sequence', 'created_at', 'finished_at', 'expires_at',
  'webhook_origin', 'webhook_status', 'webhook_due_at',
}

local function charge_history(tenant, bytes) add(usage_key(tenant), 'history_bytes', bytes) end

-- `id` is a job's or a sensor's. `workers/store/upkeep.py` removes it from the database.
local function discard_from_history(id)
  redis.call('ZADD', DISCARDS, redis.call('INCR', SEQUENCE), id)
end

-- The database is the one that knows a sensor's size. False if the sensor has been deleted.
local function note_history_bytes(tenant, id, bytes)
  local exists, before = unpack(redis.call('HMGET', sensor_key(tenant, id), 'id', 'history_bytes'))
  if not exists then return false end
  redis.call('HSET', sensor_key(tenant, id), 'history_bytes', bytes)
  charge_history(tenant, bytes - (before or 0))
  return true
end

-- `bytes` is what the job takes in the database. The hash is made anew: one that has held a long
-- value keeps a roomier form.
local function reduce_to_stub(job, bytes)
  local flat = {'archived', bytes, 'bytes', STUB_BYTES}
  for _, name in ipairs(STUB_FIELDS) do
    if job[name] then flat[#flat + 1], flat[#flat + 2] = name, job[name] end
  end
  redis.call('UNLINK', job_key(job.id), input_key(job.id))
  redis.call('HSET', job_key(job.id), unpack(flat))
  charge_history(job.tenant, bytes)
end
