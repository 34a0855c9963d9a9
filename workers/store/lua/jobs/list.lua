#!lua flags=no-writes
-- A page of records. ARGV: tenant, status, sensor id, cursor, limit.

local indexes = {index_key(ARGV[1], ARGV[2], ARGV[3])}
-- To save memory, a job that is in the history is only in the indexes of its status.
if ARGV[2] == '' then indexes[2] = index_key(ARGV[1], 'succeeded', ARGV[3]) end
return page(indexes, ARGV[4], ARGV[5], job_json)
