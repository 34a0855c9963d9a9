#!lua flags=allow-oom
-- Note what a sensor's history holds now. ARGV: tenant, findings as JSON, and '1' if frames have
-- been deleted by hand.

local findings = cjson.decode(ARGV[2])
if note_findings(ARGV[1], findings) and ARGV[3] == '1' then
  redis.call('HSET', sensor_key(ARGV[1], findings.sensor_id), 'deleted_sequence', redis.call('INCR', SEQUENCE))
end
