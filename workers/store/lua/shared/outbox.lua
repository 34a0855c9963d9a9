-- Webhooks that have yet to be delivered. Each of a tenant's receivers has its own outbox, so
-- that the backlog of one does not hold up another.

local DELIVERY_GRACE_MS = 120000 -- twice the most that `webhook_timeout_seconds` may be

-- A webhook's subject is a job, or an event of an alert. Its record has the fields `webhook_*`.
local function subject_key(id) return id:find('^alert_') and alert_key(id) or job_key(id) end

local function receiver_of(subject) return subject.tenant .. ':' .. subject.webhook_origin end

local function rank_receiver(receiver)
  local due = redis.call('ZRANGE', outbox_key(receiver), 0, 0, 'WITHSCORES')[2]
  -- Never earlier than now: receivers with a backlog then take turns.
  if due then redis.call('ZADD', RECEIVERS, math.max(due, now), receiver) else redis.call('ZREM', RECEIVERS, receiver) end
end

local function note_delivery(subject, fields)
  for name, value in pairs(fields) do subject[name] = value end
  write_hash(subject_key(subject.id), fields)
end

-- Also keeps a job until that attempt is over, however short its retention.
local function schedule_delivery(subject, due)
  local expires_at = subject.expires_at and math.max(subject.expires_at, due + DELIVERY_GRACE_MS)
  note_delivery(subject, {webhook_status = 'pending', webhook_due_at = due, expires_at = expires_at})
  if expires_at then redis.call('ZADD', EXPIRIES, expires_at, subject.id) end
  redis.call('ZADD', outbox_key(receiver_of(subject)), due, subject.id)
  rank_receiver(receiver_of(subject))
end

local function unschedule_delivery(subject)
  redis.call('ZREM', outbox_key(receiver_of(subject)), subject.id)
  rank_receiver(receiver_of(subject))
end

local function wake_delivery()
  if redis.call('EXISTS', DELIVERY_WAKEUPS) == 0 then redis.call('LPUSH', DELIVERY_WAKEUPS, 1) end
end
