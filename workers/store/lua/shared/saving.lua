-- Note the entries of the catalogue that have changed. `store/catalogue/saving.py` copies them to
-- the database. Without one, nothing is noted.

local SAVE_WITHIN_MS = 300000

local function entry_name(kind, tenant, id) return kind .. ' ' .. tenant .. ' ' .. id end

local function mark_unsaved(kind, tenant, id)
  if redis.call('EXISTS', CATALOGUE) == 0 then return end
  redis.call('HSET', UNSAVED, entry_name(kind, tenant, id), redis.call('INCR', SEQUENCE))
end

-- For what changes with every frame, and can be done without.
local function save_later(kind, tenant, id, ms)
  if redis.call('EXISTS', CATALOGUE) == 0 then return end
  redis.call('ZADD', SAVE_LATER, 'NX', now + ms, entry_name(kind, tenant, id))
end
