#!lua flags=no-writes
-- A page of records, and then whether the database may have more. ARGV: tenant, status, sensor id,
-- cursor, limit, then the times since and until which they were created, each in ms or ''.

local tenant, status, sensor, cursor, limit, since, before = unpack(ARGV)
local indexes = {index_key(tenant, status, sensor)}
local past = before == '' and '+inf' or first_since(indexes, before)
if past ~= '+inf' and (cursor == '' or tonumber(past) < tonumber(cursor)) then cursor = past end
local found = page(indexes, cursor, limit, job_json, nil, since ~= '' and first_since(indexes, since))
found[4] = usage(tenant, 'recorded')
return found
