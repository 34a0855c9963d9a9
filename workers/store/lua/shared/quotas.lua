-- A tenant's limits, checked in the same step as the write that they guard. Each returns
-- the reply that `store/connection/replies.py` turns into an error, or nothing if there is room.

local function usage(tenant, field)
  return tonumber(redis.call('HGET', usage_key(tenant), field)) or 0
end

local function past_stored_bytes(tenant, bytes, limit)
  if bytes > tonumber(limit) then return {'never', bytes, limit} end
  local used = usage(tenant, 'bytes')
  if used + bytes > tonumber(limit) then return {'limit', 'max_stored_bytes', used, limit} end
end

local function past_history_bytes(tenant, limit)
  local used = usage(tenant, 'history_bytes')
  if used >= tonumber(limit) then return {'limit', 'max_history_bytes', used, limit} end
end

local function past_queued_jobs(tenant, limit)
  local queued = usage(tenant, 'queued')
  if queued >= tonumber(limit) then return {'limit', 'max_queued_jobs', queued, limit} end
end
