#!lua flags=allow-oom
-- Close a held job to further packets, or let it wait on, unless a packet has come since it was
-- read. ARGV: the job's id, the version that was read, and '' or the milliseconds to wait.

local id, version, wait_ms = unpack(ARGV)
if redis.call('HGET', assembly_key(id), 'version') ~= version then return false end
if wait_ms == '' then
  redis.call('HSET', assembly_key(id), 'state', 'closed')
else
  redis.call('ZADD', ASSEMBLIES, now + wait_ms, id)
end
return true
