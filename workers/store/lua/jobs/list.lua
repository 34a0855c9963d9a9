#!lua flags=no-writes
-- A page of records. ARGV: tenant, status, sensor id, cursor, limit, then the times since and
-- until which they were created, each in ms or ''.

local tenant, status, sensor, cursor, limit, since, before = unpack(ARGV)
local indexes = {index_key(tenant, status, sensor)}
-- To save memory, a job that is in the history is only in the indexes of its status.
if status == '' then indexes[2] = index_key(tenant, 'succeeded', sensor) end
local past = before == '' and '+inf' or first_since(indexes, before)
if past ~= '+inf' and (cursor == '' or tonumber(past) < tonumber(cursor)) then cursor = past end
return page(indexes, cursor, limit, job_json, nil, since ~= '' and first_since(indexes, since))
