#!lua flags=no-writes
-- A held job's assembly, and every packet that has one of its counters, each followed by its entry.
-- The assembly is missing if the job is no longer held. ARGV: the job's id.

local assembly, job = read_hash(assembly_key(ARGV[1])), read_job(ARGV[1])
if not (assembly and is_held(job)) then return false end
assembly.id, assembly.uplink, assembly.silent_ms = job.id, job.uplink, now - assembly.last_packet_at
assembly.created_at = job.created_at
local packets = {}
for _, counter in ipairs(redis.call('SMEMBERS', assembly_counters_key(job.id))) do
  local entries = read_hash(packets_key(job.tenant, assembly.stream or job.sensor_id, counter)) or {}
  entries.last = nil
  for packet, entry in pairs(entries) do packets[#packets + 1] = {packet, entry} end
end
return {cjson.encode(assembly), packets}
