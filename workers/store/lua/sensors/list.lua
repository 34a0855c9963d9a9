#!lua flags=no-writes
-- A page of sensor records. With a filter, only those that pass it, of the next thousand.
-- ARGV: tenant, cursor, limit, a `SensorFilter` as JSON or '', and the order.

local tenant, cursor, limit = unpack(ARGV, 1, 3)
local filter = ARGV[4] ~= '' and cjson.decode(ARGV[4])

local function passes(id)
  local sensor = read_health(tenant, id, 'tags', 'words')
  if not sensor then return false end
  local is_in_state, tags = #filter.states == 0, cjson.decode(sensor.tags or '{}')
  for _, state in ipairs(filter.states) do is_in_state = is_in_state or state == state_of(sensor) end
  for _, tag in ipairs(filter.tags) do
    if not tags[tag[1]] or (tag[2] and tags[tag[1]] ~= tag[2]) then return false end
  end
  for _, word in ipairs(filter.words) do
    if not (sensor.words or ''):find(word, 1, true) then return false end
  end
  return is_in_state
end

local function read(id) return (not filter or passes(id)) and read_sensor(tenant, id) end

if ARGV[5] ~= 'novelty' then return page({sensors_key(tenant)}, cursor, limit, read, filter and 1000 or nil) end
-- First those that have a novelty, and then the others, newest first.
if cursor == '' or tonumber(cursor) > NOVEL_SCORES then
  local found = page({novelty_key(tenant)}, cursor, limit, read, filter and 1000 or nil)
  local has_others = redis.call('ZCARD', sensors_key(tenant)) > redis.call('ZCARD', novelty_key(tenant))
  found[2] = found[2] or has_others and string.format('%.0f', NOVEL_SCORES)
  return found
end
return page({sensors_key(tenant)}, cursor, limit, function(id)
  return not redis.call('ZSCORE', novelty_key(tenant), id) and read(id)
end, 1000)
