#!lua flags=no-writes
-- What a sensor has learned, as `store/sensors/prior_store.py` lays it out. ARGV: tenant, id, and the length
-- and the last bytes of the value as the caller knows it.
-- Returns how many frames it has learned from, whether the caller's value is the start of the
-- stored one, and if so the rest of that, or else all of it.

local key, length, ending = sensor_prior_key(ARGV[1], ARGV[2]), tonumber(ARGV[3]), ARGV[4]
local frames = redis.call('HGET', sensor_key(ARGV[1], ARGV[2]), 'frames_learned') or 0
if ending ~= '' and redis.call('GETRANGE', key, length - #ending, length - 1) == ending then
  return {frames, 1, redis.call('GETRANGE', key, length, -1)}
end
return {frames, 0, redis.call('GET', key) or ''}
