#!lua flags=allow-oom
-- Lease a batch of waiting jobs that share a problem. Tenants take turns, and so do the groups
-- of a tenant, so that no backlog holds up anybody else.
-- ARGV: token, worker, lease in ms, for a worker that is pausing a long job the most work that it
-- will take on, and '1' if it can write to the history.

-- These numbers are chosen, not fitted. A batch is sized to take about BATCH_SECONDS: enough to
-- fill the matrix products, and little enough that results come soon and other workers get a share.
local BATCH_SECONDS = 0.25
local UNSHARED_SECONDS = 0.03 -- less work than this is not worth splitting among workers
local FIRST_PACE = 16 -- frames a second, until the group's own is known: a first batch has 4 frames
local SHORT_SECONDS = 2 -- a paused worker takes a job only if it is expected to end within this
local MAX_BATCH_FRAMES = 256
local MAX_BATCH_WORK = 2 ^ 28 -- matrix entries times frames, which bounds a batch's memory
local INLINE_BYTES = 2 ^ 19 -- the worker fetches larger measurements once it holds the lease
local LOOKAHEAD = 32 -- tenants, and groups of each, that one call looks at

local token, worker, lease_ms = ARGV[1], ARGV[2], tonumber(ARGV[3])
local spare_work, has_history = tonumber(ARGV[4]), ARGV[5] == '1'

local function head(tenant, group)
  local id = redis.call('ZRANGE', queue_key(tenant, group), 0, 0)[1]
  local job = id and read_job(id)
  if id and not job then -- evicted, or removed by hand
    leave_queue({id = id, tenant = tenant, group = group})
  end
  return job
end

local function pace_of(job) return tonumber(redis.call('GET', pace_key(job.tenant, job.group))) end

local function suits(job)
  if tonumber(job.format) > FORMAT then return false end -- for a newer worker
  if job.sample_rate and not has_history then return false end
  if not spare_work then return true end
  -- A job whose worker has died once may kill this one too, and the paused job with it.
  if job.attempts ~= '0' or tonumber(job.work) > spare_work then return false end
  local pace = pace_of(job)
  return not pace or job.frame_count / pace <= SHORT_SECONDS
end

-- A line keeps its order within a batch, so its jobs can share one.
local function next_in_line(job)
  if not is_ordered(job) then return end
  local line = sensor_queue_key(job.tenant, job.sensor_id)
  local id = redis.call('ZRANGEBYSCORE', line, '(' .. job.sequence, '+inf', 'LIMIT', 0, 1)[1]
  local following = id and read_job(id)
  if not following or following.status ~= 'queued' or following.group ~= job.group then return end
  if not job.learn or may_update_prior(job) == may_update_prior(following) then return following end
end

local function next_job()
  -- While the history is down its groups pile up in front, and must hide no other.
  local last = has_history and LOOKAHEAD - 1 or -1
  for _, tenant in ipairs(redis.call('ZRANGE', TENANTS, 0, last)) do
    for _, group in ipairs(redis.call('ZRANGE', groups_key(tenant), 0, last)) do
      local job = (has_history or not group:find('^history')) and head(tenant, group)
      if job and suits(job) then return job end
    end
  end
end

local job = next_job()
if not job then return {} end

local tenant, group = job.tenant, job.group
local pace = pace_of(job) or FIRST_PACE
local waiting = redis.call('ZCARD', queue_key(tenant, group)) * job.frame_count
local share = waiting / math.max(1, redis.call('ZCARD', WORKERS))
if is_ordered(job) then -- no other worker can help with a line
  share = math.max(share, redis.call('ZCARD', sensor_queue_key(tenant, job.sensor_id)) * job.frame_count)
end
local frames = math.min(MAX_BATCH_FRAMES, BATCH_SECONDS * pace, math.max(share, UNSHARED_SECONDS * pace))
local work = spare_work or MAX_BATCH_WORK
local batch = {}
repeat
  frames, work = frames - job.frame_count, work - job.work
  move(job, {
    status = 'running', started_at = now, attempts = job.attempts + 1, token = token, worker = worker,
  })
  redis.call('ZADD', LEASES, now + lease_ms, job.id)
  batch[#batch + 1] = {cjson.encode(job), value_or_place(input_key(job.id), INLINE_BYTES)}
  job = next_in_line(job) or head(tenant, group)
until not (job and suits(job) and tonumber(job.frame_count) <= frames and tonumber(job.work) <= work)

local turn = redis.call('INCR', SEQUENCE)
redis.call('ZADD', groups_key(tenant), 'XX', turn, group)
redis.call('ZADD', TENANTS, 'XX', turn, tenant)
if redis.call('EXISTS', TENANTS) == 1 then wake_worker() end
return batch
