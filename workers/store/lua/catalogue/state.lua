#!lua flags=allow-oom
-- How Redis stands to the database. From the first call on, changes are noted. ARGV: a new epoch.
-- Returns the epoch, which is another once Redis has been emptied; the database's id and revision as
-- last seen; whether Redis has been filled; and whether anything waits to be saved.

redis.call('HSETNX', CATALOGUE, 'epoch', ARGV[1])
local state = redis.call('HMGET', CATALOGUE, 'epoch', 'database', 'revision')
local is_due = redis.call('EXISTS', UNSAVED) + redis.call('ZCOUNT', SAVE_LATER, '-inf', now)
return {state[1], state[2] or '', state[3] or 0, redis.call('EXISTS', FILLED), is_due}
