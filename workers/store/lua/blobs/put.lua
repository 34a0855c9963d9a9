#!lua
-- Store a blob, unless one has this id already. ARGV: tenant, kind, id, description, idempotency
-- token, the tenant's limit on stored bytes, data, upload.

local tenant, kind, id, about, token, limit, data, upload = unpack(ARGV)
local earlier = replay(tenant, token, function(id) return read_blob(tenant, kind, id) end)
if earlier then return earlier end

if redis.call('EXISTS', blob_key(tenant, kind, id)) == 0 then
  local size = value_size(data, upload)
  local refusal = past_stored_bytes(tenant, size, limit)
  if refusal then return refusal end
  local blob = {format = FORMAT, id = id, about = about, bytes = size, created_at = now}
  if not add_blob(tenant, kind, blob, data, upload) then return {'incomplete'} end
  mark_unsaved(kind, tenant, id)
end
remember_request(tenant, token, id)
return {'created', read_blob(tenant, kind, id)}
