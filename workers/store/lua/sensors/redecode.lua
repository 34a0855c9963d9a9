#!lua
-- Accept a job that decodes a sensor's history again. ARGV: its fields as JSON, idempotency token,
-- the tenant's limit on waiting jobs.

local fields = cjson.decode(ARGV[1])
local existing = job_json(fields.id)
if existing then return {'exists', existing} end
local earlier = replay(fields.tenant, ARGV[2], job_json)
if earlier then return earlier end
if redis.call('EXISTS', sensor_key(fields.tenant, fields.sensor_id)) == 0 then
  return {'missing', 'sensor', fields.sensor_id}
end
local refusal = past_queued_jobs(fields.tenant, ARGV[3])
if refusal then return refusal end
remember_request(fields.tenant, ARGV[2], fields.id)
return {'created', cjson.encode(add_redecode(fields))}
