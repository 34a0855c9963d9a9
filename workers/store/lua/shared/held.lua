-- A held job stands for frames whose packets are still coming. It reads as queued, but has no
-- measurements and is in no queue. Submitting an uplink with its id puts that in its place.

local function is_held(job) return job and job.held and job.status == 'queued' end

local function hold(job, fields)
  fields.status, fields.progress, fields.held = 'queued', 0, 1
  move(job, fields)
  index(job, '')
  pin_blobs(job, 1)
  charge(job.tenant, job.bytes)
end

local function remove_held(job)
  unindex(job, 'queued')
  unindex(job, '')
  count(job, 'queued', -1)
  pin_blobs(job, -1)
  charge(job.tenant, -job.bytes)
  redis.call('DEL', job_key(job.id))
end
