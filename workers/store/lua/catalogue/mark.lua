#!lua flags=allow-oom
-- One step of noting that every entry is unsaved. ARGV: the cursor of the scan. Returns the next.

-- When it changed is not known, so whatever the database says of it holds.
local function mark(kind, tenant, id) redis.call('HSETNX', UNSAVED, entry_name(kind, tenant, id), 0) end

local found = redis.call('SCAN', ARGV[1], 'MATCH', 'qcs:[abskw]*', 'COUNT', 1000)
for _, key in ipairs(found[2]) do
  local kind, tenant, id = key:match('^qcs:([^:]+):([^:]+):?(.*)')
  if kind == 'sensor' then mark('sensor', tenant, id) end
  if kind == 'sensor-prior' then mark('learned', tenant, id) end
  if kind == 'alerts' then mark('alerts', tenant, id) end
  if kind == 'webhook-secret' then mark('secret', tenant, '-') end
  if kind == 'blob' then mark(id:match('^[^:]+'), tenant, id:match(':(.*)')) end
  for _, field in ipairs(key == API_KEYS and redis.call('HKEYS', key) or {}) do mark('key', '-', field) end
end
return found[1]
