#!lua flags=allow-oom
-- Both stores now have the same entries, but for those that are still unsaved. Returns how many
-- those are, or nothing if this is not the Redis that the caller has seen.
-- ARGV: its epoch and its revision then, the database's id and revision, the highest sequence of
-- its jobs, and then the name and the time of change of each entry that has been saved.

local AT_ONCE = 200

if not is_as_seen(ARGV[1], ARGV[2]) then return false end
local database, revision = unpack(redis.call('HMGET', CATALOGUE, 'database', 'revision'))
revision = math.max(ARGV[4], database == ARGV[3] and revision or 0)
redis.call('HSET', CATALOGUE, 'database', ARGV[3], 'revision', revision)
next_place({place = ARGV[5]})
for i = 6, #ARGV, 2 do
  if tonumber(redis.call('HGET', UNSAVED, ARGV[i])) == tonumber(ARGV[i + 1]) then redis.call('HDEL', UNSAVED, ARGV[i]) end
end
-- Only now, or a Redis that had fallen behind would save an old state as a new change.
for _, name in ipairs(redis.call('ZRANGEBYSCORE', SAVE_LATER, '-inf', now, 'LIMIT', 0, AT_ONCE)) do
  redis.call('ZREM', SAVE_LATER, name)
  redis.call('HSET', UNSAVED, name, time_of_change())
end
redis.call('SET', FILLED, '', 'NX')
return redis.call('HLEN', UNSAVED)
