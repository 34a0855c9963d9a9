#!lua
-- Accept a job. ARGV: the record's first fields as JSON, the measurements, idempotency token,
-- the tenant's limits on waiting jobs, stored bytes and its history's bytes, and the upload that
-- holds the measurements if they are many.
-- A job with this id that exists already is returned as it stands, unless it is held.

local fields = cjson.decode(ARGV[1])
local held = read_job(fields.id)
if held and not is_held(held) then return {'exists', cjson.encode(held)} end
local earlier = replay(fields.tenant, ARGV[3], job_json)
if earlier then return earlier end

if fields.sensor_id and redis.call('EXISTS', sensor_key(fields.tenant, fields.sensor_id)) == 0 then
  return {'missing', 'sensor', fields.sensor_id}
end
local kind, id = missing_blob(fields)
if kind then return {'missing', kind, id} end

local bytes = #ARGV[1] + value_size(ARGV[2], ARGV[7])
local refusal = past_queued_jobs(fields.tenant, ARGV[4])
  or past_stored_bytes(fields.tenant, bytes, ARGV[5])
  or fields.sample_rate and past_history_bytes(fields.tenant, ARGV[6])
if refusal and not held then return refusal end -- a held job has been accepted already
if incomplete(ARGV[7]) then return {'incomplete'} end
if held then remove_held(held) end

local job = {id = fields.id}
fields.created_at, fields.attempts = held and held.created_at or now, 0
fields.sequence = redis.call('INCR', SEQUENCE)
fields.first_sequence = held and held.sequence
fields.bytes = bytes
if fields.deadline_ms then
  fields.deadline_at = now + fields.deadline_ms
  redis.call('ZADD', DEADLINES, fields.deadline_at, job.id)
end
keep_value(input_key(job.id), ARGV[2], ARGV[7])
enqueue(job, fields)
index(job, '')
pin_blobs(job, 1)
charge(job.tenant, job.bytes)
if job.sensor_id and not held then note_arrival(job.tenant, job.sensor_id, job.duration_ms) end
if job.sensor_id and not job.sample_rate then count_frames(job) end
remember_request(job.tenant, ARGV[3], job.id)
return {'created', cjson.encode(job)}
