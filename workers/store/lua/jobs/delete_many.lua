#!lua flags=allow-oom
-- Remove the oldest jobs that match. Returns how many, and whether more may be left.
-- ARGV: tenant, status, sensor id, the time before which they were created in ms or ''.

local CHUNK = 500 -- keeps one call to a few milliseconds

local jobs = index_key(ARGV[1], ARGV[2], ARGV[3])
local past = ARGV[4] == '' and '+inf' or first_since({jobs}, ARGV[4])
local ids, deleted = redis.call('ZRANGEBYSCORE', jobs, '-inf', '(' .. past, 'LIMIT', 0, CHUNK), 0
for _, id in ipairs(ids) do
  local job = read_job(id)
  if job then
    erase(job)
    deleted = deleted + (job.recorded and job.status == 'succeeded' and 0 or 1) -- the database counts those
  else -- evicted, or removed by hand
    redis.call('ZREM', jobs, id)
  end
end
return {deleted, #ids == CHUNK}
