-- When a sensor's alerts begin and end. The numbers here are chosen, not fitted.

local GRAVITY = {lossy = 1, poor = 2, flat = 3, wrong_seed = 4, failing = 5}
local SHARE_OF = {poor = 'warned', flat = 'flat', wrong_seed = 'unrelated', failing = 'failed'}
local QUICK_RETURNS = 2 -- after more silences than this in close succession, one arrival is no recovery
local STEADY_ARRIVALS = 8

local NOVEL_FRAMES = 4 -- in a row; one knock is no change
local NOVEL_TIMES_USUAL = 3
local LEAST_NOVEL, SURELY_NOVEL = 0.005, 0.05 -- a new tone at -23 dB, and one at -13 dB
local FIRST_FRAMES, USUAL_FRAMES = 8, 256 -- `usual` counts after the first, and is a mean of the latest

local function fault_of(sensor) return GRAVITY[sensor.condition or ''] and sensor.condition or nil end

local function begin_silence(sensor)
  sensor.silent = '1'
  redis.call('HSET', sensor_key(sensor.tenant, sensor.id), 'silent', 1)
  begin_alert(sensor, 'silence', {kind = 'silence', fault = fault_of(sensor)})
  write_active(sensor)
end

local function end_silence(sensor)
  sensor.silent = nil
  redis.call('HDEL', sensor_key(sensor.tenant, sensor.id), 'silent')
  end_alert(sensor, 'silence')
  write_active(sensor)
end

-- Something has come from a sensor that is, or lately was, silent. It `is_late` if it ends a silence.
local function watch_return(sensor, is_late)
  local key = sensor_key(sensor.tenant, sensor.id)
  local returns, steady = (sensor.returns or 0) + (is_late and 1 or 0), is_late and 0 or (sensor.steady or 0) + 1
  if steady < STEADY_ARRIVALS then
    redis.call('HSET', key, 'returns', returns, 'steady', steady)
  else
    redis.call('HDEL', key, 'returns', 'steady')
  end
  if sensor.silent and (returns <= QUICK_RETURNS or steady >= STEADY_ARRIVALS) then end_silence(sensor) end
end

-- A graver fault is told at once. A milder one, or none, is told once the active one has stayed away.
local function watch_faults(sensor, findings, frames_lost)
  local fault = fault_of(sensor)
  local alert = active_alerts(sensor).fault
  local is_unchanged = alert and fault == alert.fault
  -- Frames that were decoded again may have set the condition. New ones must show it too.
  if SHARE_OF[fault] and findings.means[SHARE_OF[fault]] == 0 then fault = nil end
  if alert and (GRAVITY[fault] or 0) <= GRAVITY[alert.fault] then
    local is_seen = frames_lost > alert.frames_lost
    if alert.fault ~= 'lossy' then is_seen = findings.means[SHARE_OF[alert.fault]] > 0 end
    alert.frames_lost = frames_lost
    alert.comes_and_goes = alert.comes_and_goes or alert.fault == 'lossy' or (is_seen and alert.points > 0)
    local points = is_seen and 0 or alert.comes_and_goes and NEAR or CLEAR
    if not is_calm(alert, points, findings.frames) or is_unchanged then return end
    if not fault then end_alert(sensor, 'fault') end
  end
  if fault then begin_alert(sensor, 'fault', {kind = 'fault', fault = fault, frames_lost = frames_lost}) end
end

local function reading(kind, value, channel, time)
  local cause = {kind = kind, value = string.format('%.10g', value), channel = channel or nil}
  cause.frame_time = time and string.format('%.6f', time) or nil
  return cause
end

-- `frames` has each one's novelty, channel and time. Returns their recent mean.
local function watch_novelty(sensor, frames)
  local seen = cjson.decode(sensor.novelties or '{"usual": 0, "frames": 0, "novel": 0}')
  local recent = seen.recent
  for _, frame in ipairs(frames) do
    local value, alert = frame[1], active_alerts(sensor).novelty
    local most = math.min(math.max(NOVEL_TIMES_USUAL * seen.usual, LEAST_NOVEL), SURELY_NOVEL)
    if seen.frames < FIRST_FRAMES then most = SURELY_NOVEL end
    recent = recent and recent + 0.3 * (value - recent) or value -- as `findings.py` weighs a frame
    seen.novel = value > most and seen.novel + 1 or 0
    if alert then
      local points = value > most and 0 or value > most / 2 and NEAR or CLEAR
      if is_calm(alert, points, 1) then end_alert(sensor, 'novelty') end
    elseif seen.novel >= NOVEL_FRAMES then
      begin_alert(sensor, 'novelty', reading('novelty', unpack(frame)))
    elseif seen.novel == 0 then
      seen.frames = math.min(seen.frames + 1, USUAL_FRAMES)
      seen.usual = seen.usual + (value - seen.usual) / seen.frames
    end
  end
  seen.recent = recent
  return recent, cjson.encode(seen)
end

-- Frames that waited may have been judged by a limit that has been removed since.
local function has_limit(sensor, limit)
  local limits = redis.call('HGET', sensor_key(sensor.tenant, sensor.id), 'limits') or ''
  return limits:find(limit, 1, true) ~= nil
end

-- `runs` are stretches of frames that are `past` the limit, `near` it or `clear` of it. Each has
-- that word and its length, and then its first frame's value, channel and time.
local function watch_limit(sensor, limit, runs)
  for _, run in ipairs(runs) do
    local alert, points = active_alerts(sensor)[limit], ({past = 0, near = NEAR, clear = CLEAR})[run[1]]
    if alert then
      if is_calm(alert, points, run[2]) then end_alert(sensor, limit) end
    elseif points == 0 and has_limit(sensor, limit) then
      local cause = reading('limit', unpack(run, 3))
      cause.limit = limit
      begin_alert(sensor, limit, cause)
    end
  end
end

-- A changed definition ends the alerts that it no longer supports.
local function watch_change(sensor)
  if sensor.silent and state_of(sensor) ~= 'silent' then end_silence(sensor) end
  for name, alert in pairs(active_alerts(sensor)) do
    if alert.limit and not has_limit(sensor, name) then end_alert(sensor, name, {is_removed = 1}) end
  end
  write_active(sensor)
end
