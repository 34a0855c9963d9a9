#!lua flags=no-writes
-- A held job's assembly, its stream, and the counters of its frames.
-- Nothing if the job is no longer held. ARGV: the job's id.

local assembly, job = read_hash(assembly_key(ARGV[1])), read_job(ARGV[1])
if not (assembly and is_held(job)) then return false end
assembly.id, assembly.uplink, assembly.silent_ms = job.id, job.uplink, now - assembly.last_packet_at
assembly.created_at = job.created_at
return {cjson.encode(assembly), assembly.stream or job.sensor_id, redis.call('SMEMBERS', assembly_counters_key(job.id))}
