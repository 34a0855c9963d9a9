#!lua flags=allow-oom
-- Extend leases and note progress. Returns the ids that are no longer this worker's.
-- ARGV: token, lease in ms, longest solve in ms, ms that the batch has been paused, progress,
-- then the ids.

local token, lease_ms, max_solve_ms, paused_ms, progress = unpack(ARGV, 1, 5)
local lost, batch = {}, read_batch(token)
if batch and now - batch.started_at - paused_ms > tonumber(max_solve_ms) then
  requeue_batch(batch, function() return 'time_limit' end)
elseif batch then
  redis.call('HSET', batch_key(token), 'progress', progress)
  redis.call('ZADD', BATCHES, now + lease_ms, token)
  for i = 6, #ARGV do
    if redis.call('HGET', RUNNING, ARGV[i]) ~= token then lost[#lost + 1] = ARGV[i] end
  end
  return lost
end
for i = 6, #ARGV do
  local job = read_leased_job(ARGV[i], token)
  if job and now - job.started_at - paused_ms > tonumber(max_solve_ms) then
    fail(job, 'time_limit', 'The job ran for longer than the limit of ' .. max_solve_ms / 1000 ..
      ' s (max_solve_seconds). Send fewer frames in a job.')
    job = nil
  end
  if job then
    update(job, {progress = progress})
    redis.call('ZADD', LEASES, now + lease_ms, job.id)
  else
    lost[#lost + 1] = ARGV[i]
  end
end
return lost
