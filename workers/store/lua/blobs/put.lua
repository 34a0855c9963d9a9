#!lua
-- Store a blob, unless one has this id already. ARGV: tenant, kind, id, description, data,
-- idempotency token, the tenant's limit on stored bytes.

local tenant, kind, id, about, data, token, limit = unpack(ARGV)
local earlier = replay(tenant, token, function(id) return read_blob(tenant, kind, id) end)
if earlier then return earlier end

local key = blob_key(tenant, kind, id)
if redis.call('EXISTS', key) == 0 then
  local refusal = past_stored_bytes(tenant, #data, limit)
  if refusal then return refusal end
  redis.call('HSET', key, 'format', FORMAT, 'about', about, 'data', data, 'bytes', #data,
    'created_at', now, 'pins', 0)
  redis.call('ZADD', blobs_key(tenant, kind), redis.call('INCR', SEQUENCE), id)
  charge(tenant, #data)
end
remember_request(tenant, token, id)
return {'created', read_blob(tenant, kind, id)}
