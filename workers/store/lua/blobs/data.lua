#!lua flags=no-writes
-- A blob's bytes if they are few, and otherwise where to fetch them. ARGV: tenant, kind, id, most.

local key = blob_key(ARGV[1], ARGV[2], ARGV[3])
local size = tonumber(redis.call('HGET', key, 'bytes'))
if not size then return false end
if redis.call('HEXISTS', key, 'data') == 0 then return {'fields', key, size} end
-- Release 0.1 kept a blob of any size in the one field.
return size > tonumber(ARGV[4]) and {'field', key, size} or redis.call('HGET', key, 'data')
