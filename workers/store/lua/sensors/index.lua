#!lua flags=allow-oom
-- One step of indexing by condition the sensors that release 0.1 stored. Returns 1 once all are.

local cursor = redis.call('GET', INDEXING) or '0'
if cursor == 'done' then return 1 end
local found = redis.call('SCAN', cursor, 'MATCH', sensor_key('*', '*'), 'COUNT', 1000)
for _, key in ipairs(found[2]) do index_condition(read_hash(key)) end
redis.call('SET', INDEXING, found[1] == '0' and 'done' or found[1])
return 0
