-- The changes of state, with the indexes and counts that must move with them.
--
--   queued -> running -> succeeded | failed | canceled
--      ^---------'       (queued can also fail or be canceled)

local MAX_ATTEMPTS = 3
local PACE_KEPT_SECONDS = 600
local UNFINISHED = {queued = true, running = true}

local function update(job, fields)
  for name, value in pairs(fields) do job[name] = value end
  write_hash(job_key(job.id), fields)
end

-- A job that was held keeps its first place, so that an index is in order of `created_at`.
local function index(job, status)
  local place = job.first_sequence or job.sequence
  redis.call('ZADD', index_key(job.tenant, status, ''), place, job.id)
  if job.sensor_id then redis.call('ZADD', index_key(job.tenant, status, job.sensor_id), place, job.id) end
end

local function unindex(job, status)
  redis.call('ZREM', index_key(job.tenant, status, ''), job.id)
  if job.sensor_id then redis.call('ZREM', index_key(job.tenant, status, job.sensor_id), job.id) end
end

local function count(job, status, change)
  add(TOTALS, status, change)
  if UNFINISHED[status] then add(usage_key(job.tenant), status, change) end
end

local function charge(tenant, bytes) add(usage_key(tenant), 'bytes', bytes) end

-- The kind of blob in each role that a job or a sensor may have for one.
local BLOB_ROLES = {{'matrix', 'matrix'}, {'dictionary', 'matrix'}, {'prior', 'prior'}}

local function pin_blob(tenant, kind, id, change)
  local key = blob_key(tenant, kind, id)
  if redis.call('EXISTS', key) == 1 then redis.call('HINCRBY', key, 'pins', change) end
end

-- A pinned blob cannot be deleted. `user` is the job or sensor that needs it.
local function pin_blobs(user, change)
  for _, role in ipairs(BLOB_ROLES) do
    local id, kind = user[role[1] .. '_id'], role[2]
    if id then pin_blob(user.tenant, kind, id, change) end
  end
  for id in (user.earlier_matrices or ''):gmatch('%S+') do pin_blob(user.tenant, 'matrix', id, change) end
end

local function missing_blob(user)
  for _, role in ipairs(BLOB_ROLES) do
    local id, kind = user[role[1] .. '_id'], role[2]
    if id and redis.call('EXISTS', blob_key(user.tenant, kind, id)) == 0 then return role[1], id end
  end
end

local function leave_queue(job)
  local queue, groups = queue_key(job.tenant, job.group), groups_key(job.tenant)
  redis.call('ZREM', queue, job.id)
  if redis.call('EXISTS', queue) == 1 then return end
  redis.call('ZREM', groups, job.group)
  if redis.call('EXISTS', groups) == 0 then redis.call('ZREM', TENANTS, job.tenant) end
end

-- Take the job out of its present state and give it `fields.status`.
local function move(job, fields)
  if job.status == 'queued' then leave_queue(job) end
  if job.status == 'running' then redis.call('ZREM', LEASES, job.id) end
  if job.status then
    unindex(job, job.status)
    count(job, job.status, -1)
  end
  update(job, fields)
  index(job, job.status)
  count(job, job.status, 1)
end

local function join_queue(job)
  redis.call('ZADD', queue_key(job.tenant, job.group), job.sequence, job.id)
  redis.call('ZADD', groups_key(job.tenant), 'NX', job.sequence, job.group)
  redis.call('ZADD', TENANTS, 'NX', job.sequence, job.tenant)
  wake_worker()
end

local function enqueue(job, fields)
  fields.status, fields.progress = 'queued', fields.progress or job.redecode and job.progress or 0
  move(job, fields)
  join_queue(job)
  hurry_worker()
end

-- A job that has ended and is kept here expires, and its webhook falls due.
local function keep_ended(job)
  redis.call('ZADD', EXPIRIES, job.expires_at, job.id)
  if job.webhook_url then
    schedule_delivery(job, now)
    wake_delivery()
  end
end

-- The one way into a final state. Only a job that succeeded needs `paused_ms`.
local function conclude(job, fields, paused_ms)
  fields.finished_at, fields.expires_at = now, now + job.retention_ms
  move(job, fields)
  measure(job, paused_ms)
  pin_blobs(job, -1)
  if job.deadline_at then redis.call('ZREM', DEADLINES, job.id) end
  keep_ended(job)
  announce_end(job.id)
end

local function fail(job, code, detail)
  conclude(job, {status = 'failed', error_code = code, error_detail = detail})
end

-- `workers/store/upkeep.py` removes the job with this id, or the sensor with this key.
local function discard_from_database(name)
  redis.call('ZADD', DISCARDS, redis.call('INCR', SEQUENCE), name)
end

-- Redis's record of a job that has ended. One that is `recorded` is in the database too.
local function forget_job(job)
  if job.webhook_origin then unschedule_delivery(job) end
  unindex(job, job.status)
  unindex(job, '')
  charge(job.tenant, -job.bytes)
  redis.call('ZREM', EXPIRIES, job.id)
  redis.call('UNLINK', job_key(job.id), input_key(job.id), result_key(job.id), learned_key(job.id))
end

local function erase(job)
  if UNFINISHED[job.status] then conclude(job, {status = 'canceled'}) end
  if job.recorded then discard_from_database(job.id) end
  forget_job(job)
end

local function note_pace(job, pace)
  redis.call('SET', pace_key(job.tenant, job.group), pace, 'EX', PACE_KEPT_SECONDS)
end

-- Only the holder of a running job's token may touch it.
local function read_leased_job(id, token)
  local job = read_job(id)
  if job and job.status == 'running' and job.token == token then return job end
end
