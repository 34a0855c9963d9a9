#!lua flags=allow-oom
-- Turn a sensor's unfinished job of an earlier release into an uplink, or if the sensor is gone into
-- a plain job. ARGV: its id, and for an uplink its header as JSON and its bytes.

local job = read_job(ARGV[1])
if not (job and UNFINISHED[job.status] and (job.learn or job.sample_rate)) then return end
redis.call('ZREM', 'qcs:line:' .. job.tenant .. ':' .. job.sensor_id, job.id)
if not ARGV[2] then
  redis.call('HDEL', job_key(job.id), 'learn', 'sample_rate')
  return enqueue(job, {})
end
move(job, {status = 'queued'})
remove_held(job)
redis.call('UNLINK', input_key(job.id))
add_entry(job.id, ARGV[2], ARGV[3], '', job)
