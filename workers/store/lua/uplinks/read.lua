#!lua flags=no-writes
-- The next few of a sensor's uplinks that have not ended, as `jobs/claim.lua` gives them.
-- ARGV: tenant, sensor id, the sequence to go on after.

local found = {}
for _, id in ipairs(redis.call('ZRANGEBYSCORE', waiting_key(ARGV[1], ARGV[2]), '(' .. ARGV[3], '+inf', 'LIMIT', 0, 256)) do
  local entry = read_entry(id)
  if entry then found[#found + 1] = {id .. ' 0 ' .. entry.stored, entry.large and value_or_place(input_key(id), 0) or ''} end
end
return found
