#!lua flags=allow-oom
-- Everything that happens because time has passed. Every process of the service calls this about
-- once a second, so it needs no scheduler. Returns the ids of jobs whose worker was lost, and
-- whether work is left over.

local INTERVAL_MS = 500 -- a call this soon after another process's does nothing
local OUTAGE_MS = 3000 -- three missed sweeps
local CHUNK = 500 -- keeps one call to a few milliseconds

local sweep = read_hash(SWEEP) or {at = 0, grace_until = 0}
local since = now - sweep.at
if since >= 0 and since < INTERVAL_MS and sweep.more ~= '1' then return {{}, 0} end
-- A gap means that the store itself was away. Leases ran out through no fault of their holders,
-- who get time to renew them. Sensors that could not be heard get time too.
if since > OUTAGE_MS or since < 0 then
  sweep.grace_until, sweep.back_at, sweep.away_ms = now + OUTAGE_MS, now, math.abs(since)
end

local more = 0
local function each_due(key, act)
  local ids = redis.call('ZRANGEBYSCORE', key, '-inf', now, 'LIMIT', 0, CHUNK)
  if #ids == CHUNK then more = 1 end
  for _, id in ipairs(ids) do
    local job = read_job(id)
    if job then act(job) else redis.call('ZREM', key, id) end
  end
end

each_due(DEADLINES, function(job)
  fail(job, 'deadline_exceeded', 'The job was still ' .. job.status .. ' at its deadline, ' ..
    job.deadline_ms / 1000 .. ' s after it was accepted.')
end)

local lost = {}
if now >= tonumber(sweep.grace_until) then
  each_due(LEASES, function(job)
    lost[#lost + 1] = job.id
    if tonumber(job.attempts) >= MAX_ATTEMPTS then
      fail(job, 'worker_lost', 'The worker died in each of ' .. MAX_ATTEMPTS ..
        ' attempts at this job. It may need more memory than a worker has.')
    else
      -- It is retried in a batch of its own, so that if it caused the crash no other job suffers.
      add(TOTALS, 'retries', 1)
      enqueue(job, {group = job.id})
    end
  end)
  for _, token in ipairs(redis.call('ZRANGEBYSCORE', BATCHES, '-inf', now, 'LIMIT', 0, 8)) do
    local batch = read_batch(token)
    if batch then
      requeue_batch(batch, function(entry)
        lost[#lost + 1] = entry.id
        if entry.losses + 1 < MAX_ATTEMPTS then add(TOTALS, 'retries', 1) end
        return entry.losses + 1
      end)
    else
      redis.call('ZREM', BATCHES, token)
    end
  end
end

local unheard = redis.call('ZRANGEBYSCORE', SILENCES, '-inf', now, 'LIMIT', 0, CHUNK / 5)
if #unheard == CHUNK / 5 then more = 1 end
for _, name in ipairs(unheard) do check_silence(name, sweep.back_at or 0, sweep.away_ms or 0) end

for turn, retired in pairs(read_hash(RETIRED) or {}) do
  if release_retired(cjson.decode(retired), tonumber(turn)) then redis.call('HDEL', RETIRED, turn) end
end
each_due(EXPIRIES, erase)
redis.call('ZREMRANGEBYSCORE', WORKERS, '-inf', now)
if redis.call('EXISTS', TENANTS) == 1 then wake_worker() end
redis.call('HSET', SWEEP, 'at', now, 'grace_until', sweep.grace_until, 'more', more,
  'back_at', sweep.back_at or 0, 'away_ms', sweep.away_ms or 0)
return {lost, more}
