#!lua flags=no-writes
-- The prior that a sensor has learned so far, if any. ARGV: tenant, id.

return redis.call('GET', sensor_prior_key(ARGV[1], ARGV[2]))
