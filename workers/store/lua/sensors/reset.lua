#!lua flags=allow-oom
-- Forget what a sensor has learned. Jobs that were accepted before now no longer update its prior.
-- ARGV: tenant, id.

local tenant, id = unpack(ARGV)
if redis.call('EXISTS', sensor_key(tenant, id)) == 0 then return false end
forget_prior(tenant, id)
redis.call('HSET', sensor_key(tenant, id), 'frames_learned', 0,
  'learns_after', redis.call('INCR', SEQUENCE))
return read_sensor(tenant, id)
