#!lua
-- The number of live workers, whether a write was lately refused for want of memory, and why a worker
-- lately failed to write the history. The script writes nothing, but it has no `no-writes` flag, so
-- Redis refuses it whenever it would refuse a job.

return {count_live_workers(), redis.call('EXISTS', REFUSED), redis.call('GET', WORKER_FAULT) or ''}
