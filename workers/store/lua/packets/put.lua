#!lua
-- Store a slice of a body's packets. Each joins the held job that is collecting its frame, or else
-- the body's own, which is created when it is first needed.
-- ARGV: the first fields of such a job as JSON, options as JSON, idempotency token, the tenant's
-- limits on waiting jobs and stored bytes, for a history the body's header as an uplink or else '',
-- with the last slice that body and its upload, the notes of the slice before, and the packets.
-- Returns the id of the job to answer with, notes for the next slice, and then the ids of the jobs
-- that may be whole now.

local MOST_FRAMES_TO_A_COUNTER = 4 -- bounds what a sensor whose counter is stuck can pile up
local ENTRY_BYTES = 100 -- about what the store spends on a packet, besides its bytes

-- Unless the sensor's definition sets the wait, it follows the pauses between the sensor's packets.
local WAITED_GAPS = 4 -- so that three packets in a row may be lost
local LEAST_WAIT_MS, LONGEST_WAIT_MS = 5000, 3600000
local SLOWEST_GAP_MS = 300000 -- assumed until one is seen: EU868 allows 51 bytes each 280 s at SF12
local GAP_KEPT = 7 / 8 -- at each shorter one, so that a pause between bursts of 8 is remembered

local fields, options, token = cjson.decode(ARGV[1]), cjson.decode(ARGV[2]), ARGV[3]
local header, body, upload, notes, packets = ARGV[6], ARGV[7], ARGV[8], cjson.decode(ARGV[9]), ARGV[10]
local tenant, sensor, size = fields.tenant, fields.sensor_id, options.packet_bytes
local is_first, is_last = not notes.answer, options.later == 0
local earlier = replay(tenant, token, function(id) return id end)
if earlier then return earlier end
local stamp, deleted, last_seen, gap = unpack(
  redis.call('HMGET', sensor_key(tenant, sensor), 'stamp', 'deleted_sequence', 'last_seen', 'packet_gap_ms'))
if not stamp then return {'missing', 'sensor', sensor} end
if stamp ~= options.stamp and not notes.stored then return {'stale'} end

local function key_of(counter) return packets_key(tenant, options.stream, counter) end

local collecting = {}
local function is_collecting(id)
  if collecting[id] == nil then
    collecting[id] = redis.call('HGET', assembly_key(id), 'state') == 'open'
      and redis.call('HGET', job_key(id), 'status') == 'queued'
  end
  return collecting[id]
end

local own = notes.own and is_collecting(notes.own) and notes.own or fields.id

-- Decide where each packet goes before anything is written, since a quota may still refuse them.
local fresh, seen, job_of, outdated, answer, opens, continued = {}, {}, {}, {}, notes.answer, false, nil
for start = 1, #packets, size do
  local packet = packets:sub(start, start + size - 1)
  local counter = packet:byte(1) + 256 * packet:byte(2)
  local entry = redis.call('HGET', key_of(counter), packet)
  local owner = entry and entry:match('%S+$')
  -- A packet that came before its job or some of the history was deleted is sent to be stored anew.
  if owner and (owner == options.deleted_job or tonumber(entry:match('^%d+')) < (tonumber(deleted) or 0)) then
    outdated[counter] = outdated[counter] or not is_collecting(owner)
  end
  if owner and not outdated[counter] then
    answer = answer or owner
  elseif not seen[packet] then
    if not job_of[counter] then
      local last = redis.call('HGET', key_of(counter), 'last')
      job_of[counter] = last and is_collecting(last) and last or own
      continued = continued or not outdated[counter] and last
    end
    answer, opens = job_of[counter], opens or job_of[counter] == fields.id
    seen[packet], fresh[#fresh + 1] = true, {packet, counter}
  end
end

-- A body that has been stored in part is not refused.
local bytes = #ARGV[1] + (#fresh + options.later) * (size + ENTRY_BYTES)
local refusal = (#fresh > 0 or header ~= '') and past_stored_bytes(tenant, bytes, ARGV[5])
  or opens and past_queued_jobs(tenant, ARGV[4])
  or opens and header ~= '' and past_history_bytes(tenant, options.history_limit)
if refusal and not notes.stored then return refusal end
if incomplete(upload) then return {'incomplete'} end

local function learned_wait()
  local expected = tonumber(gap) or options.is_from_radio and SLOWEST_GAP_MS or 0
  return math.min(math.max(WAITED_GAPS * expected, LEAST_WAIT_MS), LONGEST_WAIT_MS)
end

if continued and is_first and not options.wait_ms then
  local pause = now - (redis.call('HGET', assembly_key(continued), 'last_packet_at') or last_seen or now)
  -- One straggler must not make every frame wait for long.
  pause = math.min(pause, WAITED_GAPS * learned_wait())
  gap = math.floor(math.max(pause, GAP_KEPT * (tonumber(gap) or 0)))
  redis.call('HSET', sensor_key(tenant, sensor), 'packet_gap_ms', gap)
end

local sequence = redis.call('INCR', SEQUENCE)
if opens then
  fields.created_at, fields.sequence, fields.attempts, fields.bytes = now, sequence, 0, #ARGV[1]
  hold({id = own}, fields)
  write_hash(assembly_key(own), {
    state = 'open', tenant = tenant, sensor_id = sensor, stream = options.stream,
    sensor_version = options.version,
    received = options.received or string.format('%d', clock[1] * 1000000 + clock[2]),
  })
end

local crowd, jobs = MOST_FRAMES_TO_A_COUNTER * options.per_frame, {}
if opens or own == notes.own then answer, notes.own, jobs[own] = own, own, {bytes = 0} end
for counter, id in pairs(job_of) do
  local key = key_of(counter)
  local crowded, last = redis.call('HLEN', key) > crowd, redis.call('HGET', key, 'last')
  local is_outdated = outdated[counter] and id == own and last ~= own
  if is_outdated or crowded and redis.call('EXISTS', assembly_key(last)) == 0 then
    redis.call('UNLINK', key)
    crowded = false
  end
  redis.call('HSET', key, 'last', id)
  redis.call('PERSIST', key) -- until the job has them, however long the service may be down
  redis.call('SADD', assembly_counters_key(id), counter)
  jobs[id] = jobs[id] or {bytes = 0}
  jobs[id].crowded = jobs[id].crowded or crowded
end
for place, item in ipairs(fresh) do
  local id = job_of[item[2]]
  redis.call('HSET', key_of(item[2]), item[1], string.format('%d %d %s', sequence, place, id))
  jobs[id].bytes = jobs[id].bytes + size + ENTRY_BYTES
end

local function may_be_whole(id)
  for _, counter in ipairs(redis.call('SMEMBERS', assembly_counters_key(id))) do
    if redis.call('HLEN', key_of(counter)) - 1 < options.per_frame then return false end
  end
  return true
end

notes.answer, notes.stored = answer, notes.stored or #fresh > 0
local reply = {notes.stored and 'created' or 'replayed', answer, cjson.encode(notes)}
for id, added in pairs(jobs) do
  redis.call('HINCRBY', job_key(id), 'bytes', added.bytes)
  charge(tenant, added.bytes)
  redis.call('HSET', assembly_key(id), 'version', sequence, 'last_packet_at', now)
  if options.origin then redis.call('HSETNX', assembly_key(id), 'origin', options.origin) end
  local is_growing = id == own and not is_last
  local is_whole = not is_growing and may_be_whole(id)
  local wait = added.crowded and 0 or options.wait_ms or learned_wait()
  -- The caller goes on with these, and another process takes them up only if it dies.
  if is_growing or id == own and is_whole and options.are_whole then wait = options.lease_ms end
  redis.call('ZADD', ASSEMBLIES, now + wait, id)
  if is_whole then reply[#reply + 1] = id end
end

add(sensor_key(tenant, sensor), 'packets_received', #fresh)
add(sensor_key(tenant, sensor), 'packets_repeated', #packets / size - #fresh)
if is_last then
  note_arrival(tenant, sensor, fields.duration_ms)
  remember_request(tenant, token, answer)
  if header ~= '' then
    add_entry('packets_' .. fields.id, header:sub(1, -2) .. ',"job_id":"' .. answer .. '"}', body, upload)
  end
end
return reply
