#!lua flags=no-writes
-- A page of the jobs of uplinks that have not ended, of the next thousand. ARGV: as `jobs/list.lua`.

local tenant, status, sensor, cursor, limit, since, before = unpack(ARGV)
return page({waiting_key(tenant, sensor)}, cursor, limit, function(id)
  local job = read_waiting_job(id)
  local is_wanted = job and (status == '' or job.status == status)
    and job.created_at >= (tonumber(since) or 0) and job.created_at < (tonumber(before) or math.huge)
  return is_wanted and cjson.encode(job)
end, math.max(1000, tonumber(limit)))
