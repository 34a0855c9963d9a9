#!lua
-- Store a blob, unless one has this id already. ARGV: tenant, kind, id, description, idempotency
-- token, the tenant's limit on stored bytes, data, upload.

local tenant, kind, id, about, token, limit, data, upload = unpack(ARGV)
local earlier = replay(tenant, token, function(id) return read_blob(tenant, kind, id) end)
if earlier then return earlier end

local key = blob_key(tenant, kind, id)
if redis.call('EXISTS', key) == 0 then
  local size = value_size(data, upload)
  local refusal = past_stored_bytes(tenant, size, limit)
  if refusal then return refusal end
  if upload == '' then
    redis.call('HSET', key, 'data', data)
  elseif tonumber(redis.call('HGET', upload_key(upload), 'bytes')) == size then
    adopt_upload(upload, key)
  else
    return {'incomplete'}
  end
  redis.call('HSET', key, 'format', FORMAT, 'about', about, 'bytes', size, 'created_at', now, 'pins', 0)
  redis.call('ZADD', blobs_key(tenant, kind), redis.call('INCR', SEQUENCE), id)
  charge(tenant, size)
end
remember_request(tenant, token, id)
return {'created', read_blob(tenant, kind, id)}
