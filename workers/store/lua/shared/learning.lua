-- The prior that a learning sensor carries from each of its jobs to the next.

local function forget_prior(tenant, id)
  local key = sensor_prior_key(tenant, id)
  local bytes = redis.call('STRLEN', key)
  if bytes == 0 then return end
  charge(tenant, -bytes)
  redis.call('UNLINK', key)
end

-- A job that was accepted before its sensor was reset, or deleted, teaches it nothing.
local function may_update_prior(job)
  local learns_after = redis.call('HGET', sensor_key(job.tenant, job.sensor_id), 'learns_after')
  return learns_after and tonumber(job.sequence) >= tonumber(learns_after) or false
end

-- The last job of a batch brings what all of them taught: a `PriorUpdate` of `store/prior_store.py`. No
-- frame is taught twice, because none of those jobs may be left to run again, and the memory must
-- still be the one that their worker read.
local function apply_prior_update(job, update, data)
  local key, prior = sensor_key(job.tenant, job.sensor_id), sensor_prior_key(job.tenant, job.sensor_id)
  local first = redis.call('ZRANGE', sensor_queue_key(job.tenant, job.sensor_id), 0, 0)[1]
  if first ~= job.id or not may_update_prior(job) then return end
  if tonumber(redis.call('HGET', key, 'frames_learned')) ~= update.after then return end
  if not update.appended then forget_prior(job.tenant, job.sensor_id) end
  redis.call('APPEND', prior, data)
  redis.call('HINCRBY', key, 'frames_learned', update.frames)
  charge(job.tenant, #data)
end
