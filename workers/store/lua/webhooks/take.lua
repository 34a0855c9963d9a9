#!lua flags=allow-oom
-- Lease deliveries that are due. One that is never settled falls due again when its lease ends.
-- ARGV: lease in ms, most to take, most for one receiver, JSON of receiver: attempts under way.
-- Returns each as {receiver, id, record, secrets}.

local lease_ms, room, receiver_room = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3])
local busy = cjson.decode(ARGV[4])
local LOOKAHEAD = 256 -- receivers that one call looks at

local function signing_secrets(tenant)
  local kept = read_hash(secret_key(tenant)) or {}
  local overlapping = kept.previous and tonumber(kept.previous_until) > now
  return {kept.current, overlapping and kept.previous or nil}
end

local taken = {}
for _, receiver in ipairs(redis.call('ZRANGEBYSCORE', RECEIVERS, '-inf', now, 'LIMIT', 0, LOOKAHEAD)) do
  local most = math.min(room - #taken, receiver_room - (busy[receiver] or 0))
  if most > 0 then
    for _, id in ipairs(redis.call('ZRANGEBYSCORE', outbox_key(receiver), '-inf', now, 'LIMIT', 0, most)) do
      local subject = read_hash(subject_key(id))
      if subject and subject.webhook_status == 'pending' then
        note_delivery(subject, {webhook_attempts = (subject.webhook_attempts or 0) + 1})
        schedule_delivery(subject, now + lease_ms)
        taken[#taken + 1] = {receiver, id, cjson.encode(subject), signing_secrets(subject.tenant)}
      else -- evicted, removed by hand, or replaced by the database's copy
        redis.call('ZREM', outbox_key(receiver), id)
      end
    end
    rank_receiver(receiver)
  end
end
return taken
