#!lua
-- Accept an uplink. ARGV: its header as JSON, its bytes, idempotency token, the tenant's limits on
-- waiting jobs and stored bytes, the upload that holds the bytes if they are many, its job's id, the
-- stamp of the sensor's version that the caller takes for the current one, the limit on the
-- history's bytes, and the ms of signal that it holds or ''.
-- A job with this id that exists already is returned as it stands, unless it is held.

local header, id = cjson.decode(ARGV[1]), ARGV[7]
local tenant, held = header.tenant, read_job(id)
local existing = not is_held(held) and job_json(id)
if existing then return {'exists', existing} end
local earlier = replay(tenant, ARGV[3], job_json)
if earlier then return earlier end

local stamp = redis.call('HGET', sensor_key(tenant, header.sensor_id), 'stamp')
if not stamp then return {'missing', 'sensor', header.sensor_id} end
if stamp ~= ARGV[8] then return {'stale'} end
if header.assembled and not held then return {'missing', 'job', id} end
local refusal = not held and (past_queued_jobs(tenant, ARGV[4]) -- a held job has been accepted already
  or past_stored_bytes(tenant, #ARGV[1] + value_size(ARGV[2], ARGV[6]), ARGV[5])
  or header.history and past_history_bytes(tenant, ARGV[9]))
if refusal then return refusal end
if incomplete(ARGV[6]) then return {'incomplete'} end

if held then remove_held(held) else note_arrival(tenant, header.sensor_id, ARGV[10]) end
local entry = add_entry(id, ARGV[1], ARGV[2], ARGV[6], held)
if header.reply_to then hurry_worker() end
if not header.history then count_frames(header) end
remember_request(tenant, ARGV[3], id)
return {'created', cjson.encode(job_of(entry))}
