#!lua flags=no-writes
-- Everything that /metrics reports, as it stands at one moment.

local oldest = now
for _, tenant in ipairs(redis.call('ZRANGE', TENANTS, 0, -1)) do
  local id = redis.call('ZRANGE', index_key(tenant, 'queued', ''), 0, 0)[1]
  local created_at = id and redis.call('HGET', job_key(id), 'created_at')
  oldest = math.min(oldest, tonumber(created_at) or now)
end

return cjson.encode({
  totals = read_hash(TOTALS),
  measures = read_hash(MEASURES),
  requests = read_hash(REQUESTS),
  buckets_ms = BUCKETS_MS,
  queue_age_ms = now - oldest,
  workers = count_live_workers(),
})
