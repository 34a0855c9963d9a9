#!lua flags=allow-oom
-- Bring forward the expiry of some finished jobs. Returns the next cursor, which is 0 at the end,
-- and how many were changed. ARGV: retention in ms, cursor.

local cursor, found = unpack(redis.call('ZSCAN', EXPIRIES, ARGV[2], 'COUNT', 300))
local changed = 0
for i = 1, #found, 2 do
  local key = job_key(found[i])
  local finished_at, due = unpack(redis.call('HMGET', key, 'finished_at', 'webhook_due_at'))
  if finished_at then
    local expires_at = math.max(finished_at + ARGV[1], due and due + DELIVERY_GRACE_MS or 0)
    if expires_at < tonumber(found[i + 1]) then
      redis.call('HSET', key, 'expires_at', expires_at)
      redis.call('ZADD', EXPIRIES, expires_at, found[i])
      changed = changed + 1
    end
  end
end
return {cursor, changed}
