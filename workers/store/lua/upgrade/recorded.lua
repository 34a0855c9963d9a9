#!lua flags=allow-oom
-- The database now has all of a job that an earlier release wrote to it. Redis keeps it only for a
-- webhook that is still to be sent. ARGV: its id, and for such a webhook its fields and its result.

local job = read_job(ARGV[1])
if not job or job.recorded then return end
redis.call('HSET', usage_key(job.tenant), 'recorded', 1)
add(usage_key(job.tenant), 'history_bytes', -(job.archived or 0))
if UNFINISHED[job.status] then -- its worker died before it could say so
  redis.call('ZREM', 'qcs:line:' .. job.tenant .. ':' .. job.sensor_id, job.id)
  conclude(job, {status = 'succeeded', started_at = job.started_at or now}, 0)
end
if not ARGV[2] then return forget_job(job) end
for name, value in pairs(cjson.decode(ARGV[2])) do redis.call('HSETNX', job_key(job.id), name, value) end
redis.call('HDEL', job_key(job.id), 'archived')
update(job, {recorded = 1, progress = 1, bytes = job.bytes + #ARGV[3]})
redis.call('SET', result_key(job.id), ARGV[3])
charge(job.tenant, #ARGV[3])
index(job, '')
