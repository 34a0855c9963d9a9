#!lua
-- Accept a job. ARGV: the record's first fields as JSON, the measurements, idempotency token,
-- the tenant's limits on waiting jobs and stored bytes, and the upload that holds the measurements
-- if they are many. A job with this id that exists already is returned as it stands.

local fields = cjson.decode(ARGV[1])
local existing = job_json(fields.id)
if existing then return {'exists', existing} end
local earlier = replay(fields.tenant, ARGV[3], job_json)
if earlier then return earlier end

local kind, id = missing_blob(fields)
if kind then return {'missing', kind, id} end
local bytes = #ARGV[1] + value_size(ARGV[2], ARGV[6])
local refusal = past_queued_jobs(fields.tenant, ARGV[4]) or past_stored_bytes(fields.tenant, bytes, ARGV[5])
if refusal then return refusal end
if incomplete(ARGV[6]) then return {'incomplete'} end

local job = {id = fields.id}
fields.created_at, fields.attempts, fields.bytes = now, 0, bytes
fields.sequence = redis.call('INCR', SEQUENCE)
if fields.deadline_ms then
  fields.deadline_at = now + fields.deadline_ms
  redis.call('ZADD', DEADLINES, fields.deadline_at, job.id)
end
keep_value(input_key(job.id), ARGV[2], ARGV[6])
enqueue(job, fields)
index(job, '')
pin_blobs(job, 1)
charge(job.tenant, job.bytes)
remember_request(job.tenant, ARGV[3], job.id)
return {'created', cjson.encode(job)}
