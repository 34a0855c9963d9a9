#!lua
-- Store a sensor's packets. Each joins the held job that is collecting its frame, or else the new
-- one. ARGV: the new job's first fields as JSON, options as JSON, idempotency token, the tenant's
-- limits on waiting jobs and stored bytes, for a history the body's header as an uplink or else '',
-- then the packets.
-- Returns the id of the job to answer with, and then those of the jobs that may be whole now.

local FIRST_PACKET = 7
local MOST_FRAMES_TO_A_COUNTER = 4 -- bounds what a sensor whose counter is stuck can pile up

local fields, options, token = cjson.decode(ARGV[1]), cjson.decode(ARGV[2]), ARGV[3]
local tenant, sensor = fields.tenant, fields.sensor_id
local earlier = replay(tenant, token, function(id) return id end)
if earlier then return earlier end
local stamp, deleted = unpack(redis.call('HMGET', sensor_key(tenant, sensor), 'stamp', 'deleted_sequence'))
if not stamp then return {'missing', 'sensor', sensor} end
if stamp ~= options.stamp then return {'stale'} end

local function key_of(counter) return packets_key(tenant, options.stream, counter) end

local function is_collecting(id)
  return redis.call('HGET', assembly_key(id), 'state') == 'open'
    and redis.call('HGET', job_key(id), 'status') == 'queued'
end

-- Decide where each packet goes before anything is written, since a quota may still refuse them.
local fresh, seen, job_of, bytes, answer, opens = {}, {}, {}, 0, nil, false
local outdated = {}
for place = FIRST_PACKET, #ARGV do
  local packet = ARGV[place]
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
      job_of[counter] = last and is_collecting(last) and last or fields.id
    end
    answer, opens = job_of[counter], opens or job_of[counter] == fields.id
    seen[packet], fresh[#fresh + 1], bytes = true, {place, counter}, bytes + #packet
  end
end

local function note_packets()
  add(sensor_key(tenant, sensor), 'packets_received', #fresh)
  add(sensor_key(tenant, sensor), 'packets_repeated', #ARGV - FIRST_PACKET + 1 - #fresh)
  note_arrival(tenant, sensor, fields.duration_ms)
  remember_request(tenant, token, answer)
  if ARGV[6] == '' then return end
  local header = ARGV[6]:sub(1, -2) .. ',"job_id":"' .. answer .. '"}'
  add_entry('packets_' .. fields.id, header, table.concat(ARGV, '', FIRST_PACKET), '')
end

local refusal = past_stored_bytes(tenant, #ARGV[1] + bytes, ARGV[5])
if refusal and (#fresh > 0 or ARGV[6] ~= '') then return refusal end
if #fresh == 0 then
  note_packets()
  return {'replayed', answer}
end

refusal = opens and past_queued_jobs(tenant, ARGV[4])
  or opens and ARGV[6] ~= '' and past_history_bytes(tenant, options.history_limit)
if refusal then return refusal end

local sequence = redis.call('INCR', SEQUENCE)
if opens then
  answer = fields.id
  fields.created_at, fields.sequence, fields.attempts, fields.bytes = now, sequence, 0, #ARGV[1]
  hold({id = fields.id}, fields)
  write_hash(assembly_key(fields.id), {
    state = 'open', tenant = tenant, sensor_id = sensor, stream = options.stream,
    sensor_version = options.version,
    received = options.received or string.format('%d', clock[1] * 1000000 + clock[2]),
  })
end

local crowd, jobs = MOST_FRAMES_TO_A_COUNTER * options.per_frame, {}
for counter, id in pairs(job_of) do
  local key = key_of(counter)
  if outdated[counter] and id == fields.id then redis.call('UNLINK', key) end
  local crowded, last = redis.call('HLEN', key) > crowd, redis.call('HGET', key, 'last')
  if crowded and redis.call('EXISTS', assembly_key(last)) == 0 then
    redis.call('UNLINK', key)
    crowded = false
  end
  redis.call('HSET', key, 'last', id)
  redis.call('PERSIST', key) -- until the job has them, however long the service may be down
  redis.call('SADD', assembly_counters_key(id), counter)
  jobs[id] = jobs[id] or {bytes = 0}
  jobs[id].crowded = jobs[id].crowded or crowded
end
for _, item in ipairs(fresh) do
  local packet, id = ARGV[item[1]], job_of[item[2]]
  redis.call('HSET', key_of(item[2]), packet, string.format('%d %d %s', sequence, item[1], id))
  jobs[id].bytes = jobs[id].bytes + #packet
end

local function may_be_whole(id)
  for _, counter in ipairs(redis.call('SMEMBERS', assembly_counters_key(id))) do
    if redis.call('HLEN', key_of(counter)) - 1 < options.per_frame then return false end
  end
  return true
end

local reply = {'created', answer}
for id, added in pairs(jobs) do
  redis.call('HINCRBY', job_key(id), 'bytes', added.bytes)
  charge(tenant, added.bytes)
  redis.call('HSET', assembly_key(id), 'version', sequence, 'last_packet_at', now)
  if options.origin then redis.call('HSETNX', assembly_key(id), 'origin', options.origin) end
  redis.call('ZADD', ASSEMBLIES, added.crowded and now or now + options.wait_ms, id)
  if may_be_whole(id) then reply[#reply + 1] = id end
end
note_packets()
return reply
