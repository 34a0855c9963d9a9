-- Note the entries of the catalogue that have changed. `store/catalogue/saving.py` copies them to
-- the database. Without one, nothing is noted.

local SAVE_WITHIN_MS = 300000

local function entry_name(kind, tenant, id) return kind .. ' ' .. tenant .. ' ' .. id end

-- In microseconds. Of a change here and one in the database, the later holds.
local function time_of_change() return clock[1] * 1000000 + clock[2] end

local function mark_unsaved(kind, tenant, id)
  if redis.call('EXISTS', CATALOGUE) == 0 then return end
  redis.call('HSET', UNSAVED, entry_name(kind, tenant, id), time_of_change())
end

-- For what changes with no request for it. Unlike `mark_unsaved`, this cannot make a Redis that has
-- fallen behind save its old state over a newer one.
local function save_later(kind, tenant, id, ms)
  if redis.call('EXISTS', CATALOGUE) == 0 then return end
  redis.call('ZADD', SAVE_LATER, 'LT', now + ms, entry_name(kind, tenant, id))
end

-- False if Redis has been emptied or set back since a caller saw this epoch and revision.
local function is_as_seen(epoch, revision)
  local own = redis.call('HMGET', CATALOGUE, 'epoch', 'revision')
  return own[1] == epoch and (tonumber(own[2]) or 0) >= tonumber(revision)
end
