#!lua
-- The number of live workers, and whether a write was lately refused for want of memory. The script
-- writes nothing, but it has no `no-writes` flag, so Redis refuses it whenever it would refuse a job.

return {count_live_workers(), redis.call('EXISTS', REFUSED)}
