-- Webhooks that have yet to be delivered. Each of a tenant's receivers has its own outbox, so
-- that the backlog of one does not hold up another.

local DELIVERY_GRACE_MS = 120000 -- twice the most that `webhook_timeout_seconds` may be

local function receiver_of(job) return job.tenant .. ':' .. job.webhook_origin end

local function rank_receiver(receiver)
  local due = redis.call('ZRANGE', outbox_key(receiver), 0, 0, 'WITHSCORES')[2]
  -- Never earlier than now: receivers with a backlog then take turns.
  if due then redis.call('ZADD', RECEIVERS, math.max(due, now), receiver) else redis.call('ZREM', RECEIVERS, receiver) end
end

-- Also keeps the job until that attempt is over, however short its retention.
local function schedule_delivery(job, due)
  job.webhook_status, job.webhook_due_at = 'pending', due
  job.expires_at = math.max(job.expires_at, due + DELIVERY_GRACE_MS)
  redis.call('HSET', job_key(job.id), 'webhook_status', 'pending', 'webhook_due_at', due,
    'expires_at', job.expires_at)
  redis.call('ZADD', EXPIRIES, job.expires_at, job.id)
  redis.call('ZADD', outbox_key(receiver_of(job)), due, job.id)
  rank_receiver(receiver_of(job))
end

local function unschedule_delivery(job)
  redis.call('ZREM', outbox_key(receiver_of(job)), job.id)
  rank_receiver(receiver_of(job))
end

local function wake_delivery()
  if redis.call('EXISTS', DELIVERY_WAKEUPS) == 0 then redis.call('LPUSH', DELIVERY_WAKEUPS, 1) end
end
