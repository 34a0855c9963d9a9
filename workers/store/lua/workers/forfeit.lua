#!lua flags=allow-oom
-- A pool saw one of its workers die, so the next sweep need not wait for its leases to run out.
-- ARGV: worker.

redis.call('ZREM', WORKERS, ARGV[1])
for _, id in ipairs(redis.call('ZRANGE', LEASES, 0, -1)) do
  if redis.call('HGET', job_key(id), 'worker') == ARGV[1] then redis.call('ZADD', LEASES, 0, id) end
end
for _, token in ipairs(redis.call('ZRANGE', BATCHES, 0, -1)) do
  if redis.call('HGET', batch_key(token), 'worker') == ARGV[1] then redis.call('ZADD', BATCHES, 0, token) end
end
