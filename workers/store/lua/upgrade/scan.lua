#!lua flags=no-writes
-- One step of finding what an earlier release stored. ARGV: 'sensor' or 'job', the scan's cursor.
-- Returns the next cursor, and records as JSON.

local found, records = redis.call('SCAN', ARGV[2], 'MATCH', 'qcs:' .. ARGV[1] .. ':*', 'COUNT', 1000), {}
for _, key in ipairs(found[2]) do
  local record = read_hash(key)
  local is_old = not record.stamp
  if ARGV[1] == 'job' then
    is_old = record.archived or (UNFINISHED[record.status] and not record.held and (record.learn or record.sample_rate))
  end
  if is_old then records[#records + 1] = cjson.encode(record) end
end
return {found[1], records}
