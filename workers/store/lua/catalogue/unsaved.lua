#!lua flags=allow-oom
-- Some entries that are unsaved, each as its name, when it changed and its record or false. Returns
-- nothing if this is not the Redis that the caller has seen. ARGV: its epoch and its revision then.

local AT_ONCE = 200

if not is_as_seen(ARGV[1], ARGV[2]) then return false end

local function record_of(kind, tenant, id)
  if kind == 'key' then return redis.call('HGET', API_KEYS, id) end
  if kind == 'secret' then return read_json(secret_key(tenant)) end
  if kind == 'alerts' then return events_json(tenant, id) end
  if kind == 'learned' then return redis.call('EXISTS', sensor_prior_key(tenant, id)) == 1 and '{}' end
  local record, index = read_hash(sensor_key(tenant, id)), sensors_key(tenant)
  if kind ~= 'sensor' then
    local blob = read_blob(tenant, kind, id)
    record, index = blob and cjson.decode(blob), blobs_key(tenant, kind)
  end
  if not record then return false end
  record.place = redis.call('ZSCORE', index, id)
  return cjson.encode(record)
end

local found, flat = {}, redis.call('HRANDFIELD', UNSAVED, AT_ONCE, 'WITHVALUES')
for i = 1, #flat, 2 do
  found[#found + 1] = {flat[i], flat[i + 1], record_of(flat[i]:match('^(%S+) (%S+) (.*)'))}
end
return found
