#!lua flags=no-writes
-- Some of the packets that have these counters. ARGV: tenant, stream, the cursor within the first
-- counter, about how many packets and bytes to return, then the counters.
-- Returns how many counters are done, the cursor within the next, and each packet followed by its entry.

local FIRST_COUNTER = 6

local tenant, stream, cursor, most, room = ARGV[1], ARGV[2], ARGV[3], tonumber(ARGV[4]), tonumber(ARGV[5])
local place, found = FIRST_COUNTER, {}
while ARGV[place] and #found < 2 * most and room > 0 do
  local flat
  cursor, flat = unpack(redis.call('HSCAN', packets_key(tenant, stream, ARGV[place]), cursor, 'COUNT', 32))
  for i = 1, #flat, 2 do
    if flat[i] ~= 'last' then found[#found + 1], found[#found + 2], room = flat[i], flat[i + 1], room - #flat[i] end
  end
  if cursor == '0' then place = place + 1 end
end
return {place - FIRST_COUNTER, cursor, found}
