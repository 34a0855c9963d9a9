#!lua flags=allow-oom
-- Lease a batch of waiting jobs that share a problem. Tenants take turns, and so do the groups
-- of a tenant, so that no backlog holds up anybody else.
-- ARGV: token, worker, lease in ms, for a worker that is pausing a long job the most work that it
-- will take on, and '1' if it can write to the history.
-- Returns nothing, or 'jobs' or 'uplinks', the time, for each its record and its bytes, and whether
-- the batch had room for more than was waiting.

-- These numbers are chosen, not fitted. A batch is sized to take about BATCH_SECONDS: enough to
-- fill the matrix products, and little enough that results come soon and other workers get a share.
local BATCH_SECONDS = 0.25
local STREAM_SECONDS = 1 -- the same for uplinks that no caller waits for
local UNSHARED_SECONDS = 0.03 -- less work than this is not worth splitting among workers
local FIRST_PACE = 16 -- frames a second, until the group's own is known: a first batch has 4 frames
local SHORT_SECONDS = 2 -- a paused worker takes a job only if it is expected to end within this
-- A pause adds no more memory than this. That also keeps out the factorisation of a large matrix, which
-- is little `work` but one long step.
local SHORT_MEMORY = 2 ^ 29
local MAX_BATCH_FRAMES = 256
local MAX_BATCH_ITEMS = 1024 -- packets that are only stored count as no frames
local MAX_BATCH_WORK = 2 ^ 28 -- matrix entries times frames, which bounds a batch's memory
local MAX_BATCH_BYTES = 2 ^ 22 -- of the reply, for which all other callers wait
local INLINE_BYTES = 2 ^ 19 -- the worker fetches larger measurements once it holds the lease
local LOOKAHEAD = 32 -- tenants, and groups of each, that one call looks at

local token, worker, lease_ms = ARGV[1], ARGV[2], tonumber(ARGV[3])
local spare_work, has_history = tonumber(ARGV[4]), ARGV[5] == '1'

local function head(tenant, group)
  local id = redis.call('ZRANGE', queue_key(tenant, group), 0, 0)[1]
  local job = id and (of_uplinks(group) and read_entry or read_job)(id)
  if id and not job then -- evicted, or removed by hand
    leave_queue({id = id, tenant = tenant, group = group})
  end
  return job
end

local function pace_of(job) return tonumber(redis.call('GET', pace_key(job.tenant, job.group))) end

local function has_lost_a_worker(job) return (job.losses or tonumber(job.attempts)) > 0 end

local function suits(job)
  if not job.sensor and tonumber(job.format) > FORMAT then return false end -- for a newer worker
  if not job.sensor and (job.learn or job.sample_rate) then return false end -- for the upgrade
  if job.redecode then -- it must find in the history all that came before it
    return not spare_work and first_waiting(job.tenant, job.sensor_id) > tonumber(job.sequence)
  end
  if not spare_work then return true end
  -- A job whose worker has died once may kill this one too, and the paused job with it.
  if has_lost_a_worker(job) or tonumber(job.work) > spare_work then return false end
  if (tonumber(job.memory) or 0) > SHORT_MEMORY then return false end
  local pace = pace_of(job)
  return not pace or job.frame_count / pace <= SHORT_SECONDS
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

local first = next_job()
if not first then return {} end

local tenant, group = first.tenant, first.group
local pace = pace_of(first) or FIRST_PACE
local waiting = redis.call('ZCARD', queue_key(tenant, group)) * first.frame_count
local share = waiting / math.max(1, redis.call('ZCARD', WORKERS))
if first.ordered then -- only the first of a line is in the queue, and no other worker can help with it
  share = share * redis.call('ZCARD', waiting_key(tenant, first.sensor_id))
end
local frames = math.min(MAX_BATCH_FRAMES, BATCH_SECONDS * pace, math.max(share, UNSHARED_SECONDS * pace))
if of_uplinks(group) and not first.reply_to and not spare_work then -- nobody waits, so fewer commits matter more
  frames = math.min(2 * MAX_BATCH_FRAMES, (pace_of(first) and STREAM_SECONDS or BATCH_SECONDS) * pace)
end
local work, room = math.min(spare_work or math.huge, MAX_BATCH_WORK), MAX_BATCH_BYTES
local batch = {}

local function fits(job)
  return job and tonumber(job.frame_count) <= frames and tonumber(job.work) <= work
    and #batch < MAX_BATCH_ITEMS and room > 0
end

local function take(job, record, bytes)
  frames, work, room = frames - job.frame_count, work - job.work, room - #record - #(bytes or '')
  batch[#batch + 1] = {record, bytes}
end

local function claim_jobs(job)
  repeat
    move(job, {
      status = 'running', started_at = now, attempts = job.attempts + 1, token = token, worker = worker,
    })
    redis.call('ZADD', LEASES, now + lease_ms, job.id)
    take(job, cjson.encode(job), value_or_place(input_key(job.id), INLINE_BYTES))
    job = not job.redecode and head(tenant, group)
  until not (fits(job) and suits(job))
end

-- An uplink that has lost a worker shares no batch, so that if it was the cause no other suffers.
local function claim_uplinks(entry)
  local ids, marks = {}, {}
  local function joins(other) return fits(other) and not has_lost_a_worker(entry) and not has_lost_a_worker(other) end
  local function lease(own)
    local bytes = own.large and value_or_place(input_key(own.id), INLINE_BYTES) or ''
    take(own, own.id .. ' ' .. (own.failure or own.losses) .. ' ' .. own.stored, bytes)
    ids[#ids + 1], marks[#marks + 1], marks[#marks + 2] = own.id, own.id, token
    count_entry(own, 'queued', -1)
    count_entry(own, 'running', 1)
  end
  repeat
    leave_queue(entry)
    lease(entry)
    -- A line keeps its order within a batch. A reset of its prior ends the batch's share of it.
    local reset = entry.learn and learns_after(tenant, entry.sensor_id) or 0
    local most = entry.ordered and math.min(MAX_BATCH_ITEMS, math.max(math.floor(frames), 0) + 16) or 0
    local line = waiting_key(tenant, entry.sensor_id)
    for _, id in ipairs(redis.call('ZRANGEBYSCORE', line, '(' .. entry.sequence, '+inf', 'LIMIT', 0, most)) do
      local other = read_entry(id)
      if not (joins(other) and other.ordered and other.group == group) then break end
      if (entry.sequence < reset) ~= (other.sequence < reset) then break end
      lease(other)
    end
    local following = head(tenant, group)
    entry = joins(following) and following
  until not entry
  redis.call('HSET', RUNNING, unpack(marks))
  write_hash(batch_key(token), {
    tenant = tenant, group = group, worker = worker, started_at = now, progress = 0, ids = table.concat(ids, ' '),
  })
  redis.call('ZADD', BATCHES, now + lease_ms, token)
end

if of_uplinks(group) then claim_uplinks(first) else claim_jobs(first) end
local turn = redis.call('INCR', SEQUENCE)
redis.call('ZADD', groups_key(tenant), 'XX', turn, group)
redis.call('ZADD', TENANTS, 'XX', turn, tenant)
local has_more = redis.call('EXISTS', TENANTS) == 1
if has_more then wake_worker() end
return {of_uplinks(group) and 'uplinks' or 'jobs', now, batch, not has_more and fits(first) and 1 or 0}
