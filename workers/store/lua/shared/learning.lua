-- The prior that a learning sensor carries from each of its jobs to the next.

local function forget_prior(tenant, id)
  local key = sensor_prior_key(tenant, id)
  local bytes = redis.call('STRLEN', key)
  if bytes == 0 then return end
  charge(tenant, -bytes)
  redis.call('UNLINK', key)
end

-- Nothing is kept if the sensor has been deleted or reset since the job was accepted.
local function keep_learned_prior(job, prior)
  local key = sensor_key(job.tenant, job.sensor_id)
  local learns_after = redis.call('HGET', key, 'learns_after')
  if not learns_after or tonumber(job.sequence) < tonumber(learns_after) then return end
  forget_prior(job.tenant, job.sensor_id)
  redis.call('SET', sensor_prior_key(job.tenant, job.sensor_id), prior)
  redis.call('HINCRBY', key, 'frames_learned', job.frame_count)
  charge(job.tenant, #prior)
end
