-- Wake a worker with a Celery message (task protocol 2, in Kombu's envelope for Redis).
--
-- Pushing it here makes it atomic with the change that it announces and saves a round trip. It
-- names no job, so one waiting message is enough and a lost one costs only the time to the next
-- sweep. `workers/decoder/celery_app.py` declares the queue and the task.

local WAKEUPS = 'qcs:wakeups'
local HURRY = 'qcs:hurry' -- list: `Leases.gather` waits for an item

-- For work that must not wait for a batch of uplinks to gather.
local function hurry_worker()
  if redis.call('EXISTS', HURRY) == 0 then redis.call('LPUSH', HURRY, 1) end
end

local function wake_worker()
  if redis.call('EXISTS', WAKEUPS) == 1 then return end
  local id = 'wakeup-' .. redis.call('INCR', SEQUENCE)
  redis.call('LPUSH', WAKEUPS, cjson.encode({
    body = '[[], {}, {}]',
    ['content-type'] = 'application/json',
    ['content-encoding'] = 'utf-8',
    headers = {lang = 'py', task = 'qcs.decode', id = id},
    properties = {
      correlation_id = id,
      delivery_tag = id,
      delivery_info = {exchange = '', routing_key = WAKEUPS},
    },
  }))
end
