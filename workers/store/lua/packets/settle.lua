#!lua flags=allow-oom
-- Forget an assembly, and keep its packets for a while longer, for late ones to join. A job that is
-- still held fails. ARGV: the job's id, the milliseconds to keep them, an error's code and detail.

local id, keep_ms, code, detail = unpack(ARGV)
local assembly, job = read_hash(assembly_key(id)), read_job(id)
if is_held(job) then fail(job, code, detail) end
for _, counter in ipairs(assembly and redis.call('SMEMBERS', assembly_counters_key(id)) or {}) do
  local key = packets_key(assembly.tenant, assembly.stream or assembly.sensor_id, counter)
  if redis.call('HGET', key, 'last') == id then redis.call('PEXPIRE', key, keep_ms) end
end
redis.call('ZREM', ASSEMBLIES, id)
redis.call('UNLINK', assembly_key(id), assembly_counters_key(id))
