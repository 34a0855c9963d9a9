#!lua flags=no-writes
-- Read a job and one of its payloads. One that is larger than the caller has room for comes as
-- its place. For a job that is not here, returns whether the database may have it.
-- ARGV: tenant, id, 'input' | 'result' | 'learned' | '', the room in bytes.

local job = read_own_job(ARGV[1], ARGV[2])
if not job then return usage(ARGV[1], 'recorded') end
local key = ({input = input_key, result = result_key, learned = learned_key})[ARGV[3]]
if not key or entries[job.id] then return {cjson.encode(job), false} end
return {cjson.encode(job), value_or_place(key(job.id), ARGV[4])}
