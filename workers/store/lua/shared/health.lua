-- A sensor's health, kept in its record: when it was last heard, and what its frames were like.
-- The limits here are chosen, not fitted.

local CONDITIONS = {'new', 'ok', 'lossy', 'poor', 'flat', 'wrong_seed', 'failing'}
local SILENT_PAUSES = 5 -- a sensor is silent after this many of its usual pauses
local LEAST_SILENCE_MS = 15000
local UNKNOWN_SILENCE_MS = 3600000 -- while nothing tells how often it sends
local NOVEL_SCORES = 1e15 -- scores by novelty are above this, and so above every place

local function silence_name(sensor) return sensor.tenant .. ' ' .. sensor.id end

local function index_condition(sensor)
  redis.call('ZADD', condition_key(sensor.condition or 'new'), sensor.silent_at or '+inf', sensor.id)
  -- Only an earlier time is written. The sweep looks at the sensor then, and notes the later one.
  if sensor.silent_at and not sensor.silent then redis.call('ZADD', SILENCES, 'LT', sensor.silent_at, silence_name(sensor)) end
end

-- A novelty has four decimals. The place makes the score unique, so that it can be a cursor.
local function index_novelty(sensor)
  if not sensor.novelty then return redis.call('ZREM', novelty_key(sensor.tenant), sensor.id) end
  local place = redis.call('ZSCORE', sensors_key(sensor.tenant), sensor.id) % 1e11
  local score = NOVEL_SCORES + math.floor(1e4 * sensor.novelty + 0.5) * 1e11 + place
  redis.call('ZADD', novelty_key(sensor.tenant), string.format('%.0f', score), sensor.id)
end

local function unindex_condition(sensor)
  redis.call('ZREM', condition_key(sensor.condition or 'new'), sensor.id)
end

local function read_health(tenant, id, ...)
  local names, sensor = {'id', 'tenant', 'condition', 'silent_at', 'silent', ...}, {}
  for i, value in ipairs(redis.call('HMGET', sensor_key(tenant, id), unpack(names))) do
    sensor[names[i]] = value or nil
  end
  return sensor.id and sensor
end

local function write_health(sensor, fields)
  write_hash(sensor_key(sensor.tenant, sensor.id), fields)
  if fields.condition and fields.condition ~= sensor.condition then
    unindex_condition(sensor)
    save_later('sensor', sensor.tenant, sensor.id, 0)
  end
  sensor.condition, sensor.silent_at = fields.condition or sensor.condition, fields.silent_at or sensor.silent_at
  index_condition(sensor)
end

-- Something has come from the sensor, with `duration_ms` of signal if that is known.
local function note_arrival(tenant, id, duration_ms)
  local sensor = read_health(tenant, id, 'last_seen', 'usual_ms', 'longest_ms', 'longest_at', 'silent_after_ms',
    'returns', 'steady')
  local fields, usual = {last_seen = now}, tonumber(sensor.usual_ms) or 0
  if sensor.last_seen then
    -- A long pause is usual once it has come twice, so a sleep is learned and an outage is not.
    local pause, longest = now - sensor.last_seen, tonumber(sensor.longest_ms) or 0
    if pause >= longest / 2 or now - sensor.longest_at > 3 * longest then
      usual = math.min(pause, longest)
      fields.usual_ms, fields.longest_ms, fields.longest_at = usual, pause, now
    end
  end
  local pause = math.max(usual, tonumber(duration_ms) or 0)
  local silence = pause > 0 and math.max(LEAST_SILENCE_MS, SILENT_PAUSES * pause) or UNKNOWN_SILENCE_MS
  local is_late = state_of(sensor) == 'silent'
  fields.silent_at = now + (sensor.silent_after_ms or silence)
  write_health(sensor, fields)
  if not (sensor.silent or sensor.returns) then return end
  sensor.alerts = redis.call('HGET', sensor_key(tenant, id), 'alerts')
  watch_return(sensor, is_late and sensor.silent)
  index_condition(sensor)
end

-- A sensor whose time in SILENCES has come. If the service itself was away for `away_ms` until
-- `back_at`, the sensor gets that time again, but no more than it may be silent for.
local function check_silence(name, back_at, away_ms)
  local tenant, id = name:match('^(%S+) (.*)')
  local sensor = read_health(tenant, id, 'last_seen', 'alerts')
  redis.call('ZREM', SILENCES, name)
  if not sensor or sensor.silent or not sensor.silent_at then return end
  local due = math.max(sensor.silent_at, back_at + math.min(away_ms, sensor.silent_at - sensor.last_seen))
  if due > now then redis.call('ZADD', SILENCES, due, name) else begin_silence(sensor) end
end

-- Without a prior frames have no novelty, and what was known of it is dropped.
local function note_novelty(sensor, frames)
  local key, before = sensor_key(sensor.tenant, sensor.id), sensor.novelty
  if #frames > 0 then
    local recent, seen = watch_novelty(sensor, frames)
    sensor.novelty = string.format('%.4f', recent)
    redis.call('HSET', key, 'novelty', sensor.novelty, 'novelties', seen)
  elseif before then
    sensor.novelty = nil
    redis.call('HDEL', key, 'novelty', 'novelties')
    end_alert(sensor, 'novelty')
  end
  if sensor.novelty ~= before then index_novelty(sensor) end
end

-- For new frames only: see `workers/decoder/watching.py`.
local function watch_frames(sensor, findings)
  watch_faults(sensor, findings, tonumber((findings.totals or sensor).frames_lost) or 0)
  if findings.novelties then note_novelty(sensor, findings.novelties) end
  for _, limit in ipairs(findings.limits or {}) do watch_limit(sensor, unpack(limit)) end
  write_active(sensor)
end

local function condition_of(recent)
  if recent.failed > 0.5 then return 'failing' end
  if recent.flat > 0.5 then return 'flat' end
  if recent.unrelated > 0.5 then return 'wrong_seed' end
  if recent.warned > 0.5 then return 'poor' end
  return (recent.loss or 0) > 0.1 and 'lossy' or 'ok'
end

-- Blend in what a worker saw in a sensor's frames and history: see `workers/decoder/findings.py`.
-- Returns the sensor if it still exists.
local function note_findings(tenant, findings)
  local sensor = read_health(tenant, findings.sensor_id, 'key', 'recent', 'history_bytes', 'frames_lost',
    'loss', 'alerts', 'novelty', 'novelties')
  if not sensor or sensor.key ~= findings.sensor then return false end
  local recent, fields = cjson.decode(sensor.recent or '{}'), findings.totals or {}
  if fields.history_bytes then
    add(usage_key(tenant), 'history_bytes', fields.history_bytes - (sensor.history_bytes or 0))
  end
  save_later('sensor', tenant, sensor.id, SAVE_WITHIN_MS)
  if not findings.means then
    if next(fields) then write_hash(sensor_key(tenant, sensor.id), fields) end
    return sensor
  end
  for name, value in pairs(findings.means) do
    local before = recent[name] or value
    recent[name] = math.floor(1000 * (before + findings.weight * (value - before)) + 0.5) / 1000
  end
  recent.loss = findings.loss or tonumber(sensor.loss) or recent.loss
  fields.recent, fields.condition = cjson.encode(recent), condition_of(recent)
  if findings.warnings or recent.warned < 0.02 then fields.warnings = findings.warnings or '[]' end
  write_health(sensor, fields)
  return sensor
end
