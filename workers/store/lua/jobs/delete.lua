#!lua flags=allow-oom
-- Remove a job in any state. ARGV: tenant, id.

local job = read_own_job(ARGV[1], ARGV[2])
if not job then return false end
if UNFINISHED[job.status] then cancel(job) end
erase(read_job(job.id))
return true
