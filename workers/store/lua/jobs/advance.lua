#!lua flags=allow-oom
-- A job that decodes a history again has done a part, and ends or lets others take a turn.
-- ARGV: token, id, ms that it was paused, its new fields as JSON, its sensor's findings as JSON.

local job, fields = read_leased_job(ARGV[2], ARGV[1]), cjson.decode(ARGV[4])
if not job then return end
note_findings(job.tenant, cjson.decode(ARGV[5]))
if fields.status then return conclude(job, fields, ARGV[3]) end
fields.attempts = 0
enqueue(job, fields)
-- It rejoins with its old sequence, and would otherwise always be first.
local turn = redis.call('INCR', SEQUENCE)
redis.call('ZADD', groups_key(job.tenant), turn, job.group)
redis.call('ZADD', TENANTS, turn, job.tenant)
