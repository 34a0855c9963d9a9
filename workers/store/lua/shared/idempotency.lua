-- Idempotency keys. A script that creates something looks for its key and records it in the
-- same atomic step, so of two racing copies exactly one creates.
--
-- `token` is '' or 32 characters that stand for the key, then 32 that stand for the request.

local REMEMBERED_SECONDS = 25 * 3600 -- the 24 hours that are promised, and one to spare

-- The reply to a request whose key has been used, or nil. `read` finds the thing by its id.
local function replay(tenant, token, read)
  local kept = token ~= '' and redis.call('GET', idempotency_key(tenant, token:sub(1, 32)))
  if not kept then return nil end
  if kept:sub(1, 32) ~= token:sub(33) then return {'reused'} end
  local id = kept:sub(33)
  local found = read(id)
  return found and {'replayed', found} or {'gone', id}
end

local function remember_request(tenant, token, id)
  if token == '' then return end
  redis.call('SET', idempotency_key(tenant, token:sub(1, 32)), token:sub(33) .. id,
    'EX', REMEMBERED_SECONDS)
end
