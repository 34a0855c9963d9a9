-- A sensor's alerts. Each beginning and each end is one event, which is listed and, if the sensor
-- has an `alert_url`, put into the outbox. Both happen in the script that makes the change, so no
-- restart and no second worker can lose or double one. `store/sensors/alerts.py` reads them.
--
-- The sensor's field `alerts` has those that are active, as JSON, each under the name of what it
-- watches: 'silence', 'fault', 'novelty', or a limit as JSON.

local KEPT_EVENTS = 100
local UNLISTED_SECONDS = 7 * 86400 -- for an event whose webhook nobody attempts any more

-- An alert ends at this many points. Each frame without its cause adds some, and one with it takes
-- them all away. So a clear change takes 8 frames, and a cause that hovers keeps the alert active.
local CALM_POINTS = 64
local CLEAR, NEAR = 8, 1

local function active_alerts(sensor)
  sensor.active = sensor.active or cjson.decode(sensor.alerts or '{}')
  return sensor.active
end

local function write_active(sensor)
  local text = cjson.encode(active_alerts(sensor))
  if text ~= (sensor.alerts or '{}') then redis.call('HSET', sensor_key(sensor.tenant, sensor.id), 'alerts', text) end
  sensor.alerts = text
end

-- Those beyond the first `kept` leave the list. A pending webhook is still delivered.
local function trim_events(tenant, id, kept)
  local list = alerts_key(tenant, id)
  for _, old in ipairs(redis.call('ZRANGE', list, 0, -kept - 1)) do
    redis.call('ZREM', list, old)
    local is_pending = redis.call('HGET', alert_key(old), 'webhook_status') == 'pending'
    redis.call('EXPIRE', alert_key(old), is_pending and UNLISTED_SECONDS or 0)
  end
end

local function add_event(event)
  redis.call('DEL', alert_key(event.id))
  write_hash(alert_key(event.id), event)
  redis.call('ZADD', alerts_key(event.tenant, event.sensor_id), event.number, event.id)
  if event.webhook_status == 'pending' then
    schedule_delivery(event, now)
    wake_delivery()
  end
end

-- Its webhook has ended, and with that the need for what only a webhook says.
local function settle_event(event)
  local key = alert_key(event.id)
  if not redis.call('ZSCORE', alerts_key(event.tenant, event.sensor_id), event.id) then return redis.call('DEL', key) end
  redis.call('HDEL', key, 'sensor_name', 'tags')
  save_later('alerts', event.tenant, event.sensor_id, 0)
end

local function events_json(tenant, id)
  local events = {}
  for _, own in ipairs(redis.call('ZRANGE', alerts_key(tenant, id), 0, -1)) do events[#events + 1] = read_hash(alert_key(own)) end
  return #events > 0 and cjson.encode(events)
end

local function raise_event(sensor, event)
  local tenant, key = sensor.tenant, sensor_key(sensor.tenant, sensor.id)
  local unique, stored, tags = unpack(redis.call('HMGET', key, 'key', 'definition', 'tags'))
  local definition = cjson.decode(stored)
  event.number = redis.call('HINCRBY', key, 'alert_events', 1)
  event.id = string.format('alert_%011x', now) .. redis.sha1hex(unique .. ' ' .. event.number):sub(1, 13)
  event.tenant, event.sensor_id, event.time, event.state = tenant, sensor.id, now, state_of(sensor)
  if type(definition.alert_url) == 'string' then
    event.webhook_url, event.webhook_status = definition.alert_url, 'pending'
    event.webhook_origin = definition.alert_url:match('//([^/?#]*)'):lower()
    event.sensor_name, event.tags = type(definition.name) == 'string' and definition.name or nil, tags or nil
  end
  add_event(event)
  trim_events(tenant, sensor.id, KEPT_EVENTS)
  save_later('sensor', tenant, sensor.id, 0)
  save_later('alerts', tenant, sensor.id, 0)
end

-- `cause` has its `kind`, and texts that describe it. It takes the place of one with this name.
local function begin_alert(sensor, name, cause)
  local event = {status = 'began'}
  for field, value in pairs(cause) do event[field] = value end
  raise_event(sensor, event)
  cause.id, cause.time, cause.points = event.id, now, 0
  active_alerts(sensor)[name] = cause
end

local function end_alert(sensor, name, more)
  local alert, event = active_alerts(sensor)[name], more or {}
  if not alert then return end
  event.status, event.kind, event.limit, event.channel = 'ended', alert.kind, alert.limit, alert.channel
  event.fault = alert.kind == 'fault' and alert.fault or nil
  raise_event(sensor, event)
  active_alerts(sensor)[name] = nil
end

-- Count frames, of `points` each, towards an active alert's end. Returns whether that is reached.
local function is_calm(alert, points, frames)
  alert.points = points > 0 and math.min(alert.points + points * frames, CALM_POINTS) or 0
  return alert.points == CALM_POINTS
end
