-- The prior that a learning sensor carries from each of its jobs to the next.

local function forget_prior(tenant, id)
  local key = sensor_prior_key(tenant, id)
  local bytes = redis.call('STRLEN', key)
  if bytes == 0 then return end
  charge(tenant, -bytes)
  redis.call('UNLINK', key)
end

-- Uplinks that were accepted before now no longer update the sensor's prior.
local function start_learning_anew(tenant, id)
  forget_prior(tenant, id)
  redis.call('HSET', sensor_key(tenant, id), 'frames_learned', 0, 'learns_after', redis.call('INCR', SEQUENCE))
  redis.call('HDEL', sensor_key(tenant, id), 'novelties') -- another prior finds other frames usual
  mark_unsaved('learned', tenant, id)
end

local function learns_after(tenant, id)
  return tonumber(redis.call('HGET', sensor_key(tenant, id), 'learns_after')) or math.huge
end

-- What a batch taught: a `PriorUpdate` of `store/sensors/prior_store.py`. No frame is taught twice,
-- since its uplink ends in the same step, and the memory must still be the one that its worker read.
local function apply_prior_update(last, update, data)
  local tenant, id = last.tenant, last.sensor_id
  if last.sequence < learns_after(tenant, id) then return end
  if tonumber(redis.call('HGET', sensor_key(tenant, id), 'frames_learned')) ~= update.after then return end
  if not update.appended then forget_prior(tenant, id) end
  redis.call('APPEND', sensor_prior_key(tenant, id), data)
  local frames = redis.call('HINCRBY', sensor_key(tenant, id), 'frames_learned', update.frames)
  charge(tenant, #data)
  -- A young prior changes most, and has had no save yet.
  if not update.appended then save_later('learned', tenant, id, math.min(1000 * frames, SAVE_WITHIN_MS)) end
end
