#!lua flags=no-writes
-- Everything that /metrics reports, as it stands at one moment.

local oldest = now
for _, tenant in ipairs(redis.call('ZRANGE', TENANTS, 0, -1)) do
  -- A held job waits for packets and not for a worker. Few stay held for long.
  for _, id in ipairs(redis.call('ZRANGE', index_key(tenant, 'queued', ''), 0, 999)) do
    local job = redis.call('HMGET', job_key(id), 'held', 'created_at')
    if not job[1] then
      oldest = math.min(oldest, tonumber(job[2]) or now)
      break
    end
  end
  for _, id in ipairs(redis.call('ZRANGE', waiting_key(tenant, ''), 0, 999)) do
    local entry = redis.call('HEXISTS', RUNNING, id) == 0 and read_entry(id)
    if entry then
      oldest = math.min(oldest, entry.created_at)
      break
    end
  end
end

local sensors = {silent = 0}
for _, condition in ipairs(CONDITIONS) do
  sensors[condition] = redis.call('ZCOUNT', condition_key(condition), '(' .. now, '+inf')
  sensors.silent = sensors.silent + redis.call('ZCOUNT', condition_key(condition), '-inf', now)
end

return cjson.encode({
  sensors = sensors,
  totals = read_hash(TOTALS),
  measures = read_hash(MEASURES),
  requests = read_hash(REQUESTS),
  buckets_ms = BUCKETS_MS,
  queue_age_ms = now - oldest,
  workers = count_live_workers(),
})
