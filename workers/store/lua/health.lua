#!lua
-- Count the live workers. The script writes nothing, but it has no `no-writes` flag, so Redis
-- refuses it whenever it would refuse a job.

return count_live_workers()
