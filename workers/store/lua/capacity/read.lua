#!lua flags=no-writes
-- The bytes that count against `maxmemory`, that limit, the bytes of an empty server, and
-- what it does at the limit.
-- Returns nothing if the user may not call INFO.

local info = redis.pcall('INFO', 'memory')
if type(info) ~= 'string' then return false end
local function field(name) return tonumber(info:match('\n' .. name .. ':(%d+)')) or 0 end
return {
  field('used_memory') - field('mem_not_counted_for_evict'),
  field('maxmemory'),
  field('used_memory_startup'),
  info:match('\nmaxmemory_policy:([%w-]+)') or '',
}
