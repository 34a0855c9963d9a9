-- Every key of the store. Text that a caller chose comes last in a key, so that no id can
-- name another key. Times are milliseconds by Redis's clock, the only one that counts.

local FORMAT = 4 -- the version of stored records; a worker leaves newer jobs alone

local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local SEQUENCE = 'qcs:sequence'   -- counter that orders jobs, and the turns of tenants and groups
local TENANTS = 'qcs:tenants'     -- tenants with waiting jobs, least recently served first
local LEASES = 'qcs:leases'       -- running jobs, by the end of their lease
local DEADLINES = 'qcs:deadlines' -- unfinished jobs that have a deadline, by that
local EXPIRIES = 'qcs:expiries'   -- finished jobs, by the end of their retention
local ASSEMBLIES = 'qcs:assemblies' -- held jobs, by when they stop waiting for packets
local SILENCES = 'qcs:silences'   -- 'tenant id' of sensors, by when to see whether they are silent
local WORKERS = 'qcs:workers'     -- decoding processes, by when they count as dead
local SWEEP = 'qcs:sweep'         -- hash: when the last sweep ran, and the last gap between two
local TOTALS = 'qcs:totals'       -- hash: jobs queued and running now, outcomes and retries so far
local MEASURES = 'qcs:measures'   -- hash: histograms of times, frames, failures by code
local REQUESTS = 'qcs:requests'   -- hash: requests answered, by operation and status
local DISCARDS = 'qcs:discards'   -- jobs' ids and sensors' keys to remove from the database, in turn
local BATCHES = 'qcs:batches'     -- the tokens of running batches of uplinks, by the end of their lease
local RUNNING = 'qcs:running'     -- hash: the token of each uplink that is in one
local LOSSES = 'qcs:losses'       -- hash: how many workers an uplink has lost, or its error's code
local RETIRED = 'qcs:retired'     -- hash: what changed and deleted sensors keep for their waiting uplinks
local CATALOGUE = 'qcs:catalogue' -- hash: the `database`, and the `revision` that both stores have
local UNSAVED = 'qcs:unsaved'     -- hash: entries of the catalogue that changed, each with that time
local SAVE_LATER = 'qcs:save-later' -- those that change too often for that, by when to save them
local UPGRADED = 'qcs:upgraded:4' -- exists once what earlier releases stored has been converted
local FILLED = 'qcs:filled:4'     -- exists once, besides, all that the database has is here too
local API_KEYS = 'qcs:keys'       -- hash: each API key's entry, by the key's hash
local API_KEYS_VERSION = 'qcs:keys-version' -- changes whenever an API key does
local REFUSED = 'qcs:refused'     -- exists for a while after a write was refused for want of memory
local WORKER_FAULT = 'qcs:worker-fault' -- for a while, why a worker could not write the history
local FINISHED = 'qcs:finished'   -- channel: the ids of jobs that end, with spaces
local RECEIVERS = 'qcs:lanes'     -- receivers of webhooks, by when their next delivery is due
local DELIVERY_WAKEUPS = 'qcs:courier' -- list: not empty when a delivery has just fallen due

local function job_key(id) return 'qcs:job:' .. id end         -- hash: the record
local function input_key(id) return 'qcs:input:' .. id end     -- the measurements, binary
local function result_key(id) return 'qcs:result:' .. id end   -- the result, JSON
local function learned_key(id) return 'qcs:learned:' .. id end -- the prior it learned, binary

-- Hash: the tenant's stored `bytes` and `history_bytes`, its jobs `queued` and `running`, and
-- whether it has ever `recorded` any in the database.
local function usage_key(tenant) return 'qcs:usage:' .. tenant end
-- A tenant's groups with waiting jobs, least recently served first. A group is the jobs that can
-- share a batch.
local function groups_key(tenant) return 'qcs:groups:' .. tenant end
local function of_uplinks(group) return group:find('uplinks') end
local function queue_key(tenant, group) -- a worker of an earlier release must not find uplinks
  return (of_uplinks(group) and 'qcs:uplink-queue:' or 'qcs:queue:') .. tenant .. ':' .. group
end
local function uplink_key(id) return 'qcs:uplink:' .. id end -- `uplinks.lua` explains it
local function batch_key(token) return 'qcs:batch:' .. token end -- hash: a running batch of uplinks
-- Uplinks that wait or run, in order of arrival; an empty sensor stands for any.
local function waiting_key(tenant, sensor) return 'qcs:waiting:' .. tenant .. ':' .. sensor end
-- Frames a second in the group's last batch.
local function pace_key(tenant, group) return 'qcs:pace:' .. tenant .. ':' .. group end
-- Jobs in order of arrival; an empty status or sensor stands for any.
local function index_key(tenant, status, sensor)
  return 'qcs:jobs:' .. tenant .. ':' .. status .. ':' .. sensor
end
local function upload_key(name) return 'qcs:upload:' .. name end -- a large value on its way in
-- Marks one batch of request counts as added.
local function counted_key(token) return 'qcs:counted:' .. token end
-- Hash: the record, and the bytes in `data`, or if they are many in chunks named `data:<offset>`.
local function blob_key(tenant, kind, id) return 'qcs:blob:' .. tenant .. ':' .. kind .. ':' .. id end
local function blobs_key(tenant, kind) return 'qcs:blobs:' .. tenant .. ':' .. kind end
local function sensor_key(tenant, id) return 'qcs:sensor:' .. tenant .. ':' .. id end
-- Hash: each `Version` of the sensor that has this key, by its number.
local function versions_key(key) return 'qcs:versions:' .. key end
local function sensors_key(tenant) return 'qcs:sensors:' .. tenant end
local function sensor_prior_key(tenant, id) return 'qcs:sensor-prior:' .. tenant .. ':' .. id end
-- Hash: the sensors of each LoRaWAN DevEUI, as ids with spaces.
local function devices_key(tenant) return 'qcs:devices:' .. tenant end
-- Every tenant's sensors in one condition, by when they count as silent.
local function condition_key(condition) return 'qcs:condition:' .. condition end
-- A tenant's sensors that have a novelty, by that and then by their place: see `health.lua`.
local function novelty_key(tenant) return 'qcs:novelty:' .. tenant end
local function alert_key(id) return 'qcs:alert:' .. id end -- hash: one event of an alert
local function alerts_key(tenant, id) return 'qcs:alerts:' .. tenant .. ':' .. id end -- a sensor's, by number
-- Hash: for each packet with one counter, its entry: 'sequence place job'. `last` is the latest job.
-- `stream` names the sensor and its firmware.
local function packets_key(tenant, stream, counter)
  return 'qcs:packets:' .. tenant .. ':' .. stream .. ':' .. counter
end
-- Hash: how far a held job has got with collecting packets. And the set of their counters.
local function assembly_key(id) return 'qcs:assembly:' .. id end
local function assembly_counters_key(id) return 'qcs:assembly-counters:' .. id end
local function idempotency_key(tenant, digest) return 'qcs:receipt:' .. tenant .. ':' .. digest end
-- The jobs and alerts whose webhook goes to one receiver, by when it is due.
local function outbox_key(receiver) return 'qcs:outbox:' .. receiver end
-- Hash: the `current` and `previous` secret that sign a tenant's webhooks.
local function secret_key(tenant) return 'qcs:webhook-secret:' .. tenant end

local function read_hash(key)
  local flat = redis.call('HGETALL', key)
  if #flat == 0 then return nil end
  local fields = {}
  for i = 1, #flat, 2 do fields[flat[i]] = flat[i + 1] end
  return fields
end

local function read_job(id) return read_hash(job_key(id)) end

local function read_json(key)
  local fields = read_hash(key)
  return fields and cjson.encode(fields) or false
end

local function write_hash(key, fields)
  local flat = {}
  for name, value in pairs(fields) do flat[#flat + 1], flat[#flat + 2] = name, value end
  redis.call('HSET', key, unpack(flat))
end

local function read_blob(tenant, kind, id)
  local blob = redis.call('HMGET', blob_key(tenant, kind, id), 'format', 'about', 'bytes', 'created_at')
  if not blob[1] then return false end
  return cjson.encode({format = blob[1], id = id, about = blob[2], bytes = blob[3], created_at = blob[4]})
end

local function state_of(sensor)
  return sensor.silent_at and tonumber(sensor.silent_at) <= now and 'silent' or sensor.condition or 'new'
end

local function read_sensor(tenant, id)
  local sensor = read_hash(sensor_key(tenant, id))
  if not sensor then return false end
  sensor.state = state_of(sensor)
  return cjson.encode(sensor)
end

local function sensors_of_device(tenant, dev_eui)
  local ids = {}
  for id in (redis.call('HGET', devices_key(tenant), dev_eui) or ''):gmatch('%S+') do ids[#ids + 1] = id end
  return ids
end

local function count_live_workers() return redis.call('ZCOUNT', WORKERS, '(' .. now, '+inf') end

local PAGE_BYTES = 2 ^ 22 -- ends a page early: a record with a long list in it can take a megabyte

-- One page of the union of some indexes, newest first, the cursor of the next page if there is one,
-- and each record's score.
-- `read` gives an id's record as JSON, or false to leave it out. `reach` ids are looked at, which
-- by default is the limit. `least` is the lowest score, if any.
local function page(indexes, cursor, limit, read, reach, least)
  local from, most = cursor == '' and '+inf' or '(' .. cursor, reach or tonumber(limit)
  local ids, scores, records, places = {}, {}, {}, {}
  for _, index in ipairs(indexes) do
    local found = redis.call('ZREVRANGEBYSCORE', index, from, least or '-inf', 'WITHSCORES', 'LIMIT', 0, most + 1)
    for i = 1, #found, 2 do
      if not scores[found[i]] then ids[#ids + 1] = found[i] end
      scores[found[i]] = found[i + 1]
    end
  end
  table.sort(ids, function(a, b) return tonumber(scores[a]) > tonumber(scores[b]) end)
  local taken, room = 0, PAGE_BYTES
  while taken < math.min(most, #ids) and #records < tonumber(limit) and room > 0 do
    taken = taken + 1
    local record = read(ids[taken])
    if record then
      records[#records + 1], places[#places + 1], room = record, scores[ids[taken]], room - #record
    end
  end
  return {records, #ids > taken and scores[ids[taken]], places}
end

-- The score of the first job in these indexes that was created at this time or later, or '+inf'.
-- An index is in order of arrival, so this is a binary search.
local function first_since(indexes, time)
  local first = '+inf'
  for _, index in ipairs(indexes) do
    local low, high = 0, redis.call('ZCOUNT', index, '-inf', '(' .. first)
    while low < high do
      local middle = math.floor((low + high) / 2)
      local id, score = unpack(redis.call('ZRANGE', index, middle, middle, 'WITHSCORES'))
      local created_at = tonumber(redis.call('HGET', job_key(id), 'created_at')) or 0
      if created_at >= tonumber(time) then high, first = middle, score else low = middle + 1 end
    end
  end
  return first
end
