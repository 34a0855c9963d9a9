#!lua flags=allow-oom
-- Both stores now have the same entries, but for those that are still unsaved. ARGV: the epoch, the
-- database's id and revision, the highest sequence of its jobs, and then the name and the sequence
-- of each entry that has been saved.

if redis.call('HGET', CATALOGUE, 'epoch') ~= ARGV[1] then return false end
local database, revision = unpack(redis.call('HMGET', CATALOGUE, 'database', 'revision'))
revision = math.max(ARGV[3], database == ARGV[2] and revision or 0)
redis.call('HSET', CATALOGUE, 'database', ARGV[2], 'revision', revision)
next_place({place = ARGV[4]})
for i = 5, #ARGV, 2 do
  if redis.call('HGET', UNSAVED, ARGV[i]) == ARGV[i + 1] then redis.call('HDEL', UNSAVED, ARGV[i]) end
end
redis.call('SET', FILLED, '', 'NX')
return true
