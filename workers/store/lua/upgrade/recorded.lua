#!lua flags=allow-oom
-- The database now has all of some jobs that an earlier release wrote to it. Redis keeps one only
-- for a webhook that is still to be sent. ARGV: for each its id, its fields and its result, of which
-- the last two are '' without such a webhook.

local function convert(job, fields, result)
  redis.call('HSET', usage_key(job.tenant), 'recorded', 1)
  add(usage_key(job.tenant), 'history_bytes', -(job.archived or 0))
  if UNFINISHED[job.status] then -- its worker died before it could say so
    redis.call('ZREM', 'qcs:line:' .. job.tenant .. ':' .. job.sensor_id, job.id)
    conclude(job, {status = 'succeeded', started_at = job.started_at or now}, 0)
  end
  if fields == '' then return forget_job(job) end
  for name, value in pairs(cjson.decode(fields)) do redis.call('HSETNX', job_key(job.id), name, value) end
  redis.call('HDEL', job_key(job.id), 'archived')
  update(job, {recorded = 1, progress = 1, bytes = job.bytes + #result})
  redis.call('SET', result_key(job.id), result)
  charge(job.tenant, #result)
  index(job, '')
end

for i = 1, #ARGV, 3 do
  local job = read_job(ARGV[i])
  if job and not job.recorded then convert(job, ARGV[i + 1], ARGV[i + 2]) end
end
