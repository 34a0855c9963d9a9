#!lua
-- Replace a tenant's signing secret. ARGV: tenant, the new secret, ms for which the old one
-- signs as well, idempotency token.

local tenant, secret, overlap_ms, token = unpack(ARGV)
local key = secret_key(tenant)
local current = redis.call('HGET', key, 'current')
if current == secret then return {'exists', secret} end
local earlier = replay(tenant, token, function() return current end)
if earlier then return earlier end

if current then redis.call('HSET', key, 'previous', current, 'previous_until', now + overlap_ms) end
redis.call('HSET', key, 'current', secret)
mark_unsaved('secret', tenant, '-')
remember_request(tenant, token, '')
return {'created', secret}
