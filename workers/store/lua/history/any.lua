#!lua flags=no-writes
-- One step of looking for a tenant that has a history. ARGV: the cursor of the scan.
-- Returns the next cursor, and 1 if one was found.

local found = redis.call('SCAN', ARGV[1], 'MATCH', usage_key('*'), 'COUNT', 1000)
for _, key in ipairs(found[2]) do
  if (tonumber(redis.call('HGET', key, 'history_bytes')) or 0) > 0 then return {'0', 1} end
end
return {found[1], 0}
