#!lua flags=allow-oom
-- One step of noting that every entry is unsaved. ARGV: the cursor of the scan. Returns the next.

local found = redis.call('SCAN', ARGV[1], 'MATCH', 'qcs:[bskw]*', 'COUNT', 1000)
for _, key in ipairs(found[2]) do
  local kind, tenant, id = key:match('^qcs:([^:]+):([^:]+):?(.*)')
  if kind == 'sensor' then mark_unsaved('sensor', tenant, id) end
  if kind == 'sensor-prior' then mark_unsaved('learned', tenant, id) end
  if kind == 'webhook-secret' then mark_unsaved('secret', tenant, '-') end
  if kind == 'blob' then mark_unsaved(id:match('^[^:]+'), tenant, id:match(':(.*)')) end
  for _, field in ipairs(key == API_KEYS and redis.call('HKEYS', key) or {}) do mark_unsaved('key', '-', field) end
end
return found[1]
