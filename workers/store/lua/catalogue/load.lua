#!lua flags=allow-oom
-- Take an entry from the database, unless it has changed here since. Returns false if an upload was lost.
-- ARGV: its name, its record or '', its bytes, the upload that holds those, when it changed, and a
-- sensor's versions.

if (tonumber(redis.call('HGET', UNSAVED, ARGV[1])) or -1) >= tonumber(ARGV[5]) then return true end
local kind, tenant, id = ARGV[1]:match('^(%S+) (%S+) (.*)')
local record = ARGV[2] ~= '' and cjson.decode(ARGV[2])

if kind == 'key' and record then
  redis.call('HSET', API_KEYS, id, ARGV[2])
  redis.call('SET', API_KEYS_VERSION, redis.sha1hex(ARGV[2] .. now))
elseif kind == 'secret' and record then
  write_hash(secret_key(tenant), record)
elseif kind == 'sensor' then
  local before = read_hash(sensor_key(tenant, id))
  local is_same = before and record and before.key == record.key
  if before then remove_sensor(before, not is_same) end
  -- A deleted sensor's jobs stay in the database.
  if not record or record.history_bytes then redis.call('HSET', usage_key(tenant), 'recorded', 1) end
  if not record then return true end
  record.frames_learned = is_same and before.frames_learned or 0
  record.learns_after, record.deleted_sequence = is_same and before.learns_after or 0, nil
  add_sensor(record, {unpack(ARGV, 6)})
elseif kind == 'learned' and redis.call('EXISTS', sensor_key(tenant, id)) == 1 then
  forget_prior(tenant, id)
  redis.call('HSET', sensor_key(tenant, id), 'frames_learned', record and record.frames or 0)
  if record then redis.call('SET', sensor_prior_key(tenant, id), ARGV[3]) end
  charge(tenant, #ARGV[3])
elseif kind == 'alerts' and redis.call('EXISTS', sensor_key(tenant, id)) == 1 then
  for _, event in ipairs(record or {}) do add_event(event) end
  trim_events(tenant, id, KEPT_EVENTS)
elseif kind == 'matrix' or kind == 'prior' then
  if not record then remove_blob(tenant, kind, id) end
  if record and not read_blob(tenant, kind, id) then return add_blob(tenant, kind, record, ARGV[3], ARGV[4]) end
  if ARGV[4] ~= '' then redis.call('UNLINK', upload_key(ARGV[4])) end
end
return true
