#!lua flags=allow-oom
-- End a job now. Its worker finds out when it next renews the lease. ARGV: tenant, id.

local job = read_own_job(ARGV[1], ARGV[2])
if not job then return false end
if UNFINISHED[job.status] then cancel(job) end
return job_json(job.id)
