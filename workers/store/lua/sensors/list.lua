#!lua flags=no-writes
-- A page of sensor records. With a filter, only those that pass it, of the next thousand.
-- ARGV: tenant, cursor, limit, and a `SensorFilter` as JSON or ''.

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

return page({sensors_key(tenant)}, cursor, limit, function(id)
  return (not filter or passes(id)) and read_sensor(tenant, id)
end, filter and 1000 or nil)
