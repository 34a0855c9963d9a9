#!lua flags=no-writes
-- A page of records. ARGV: tenant, status, sensor id, cursor, limit.

return page(index_key(ARGV[1], ARGV[2], ARGV[3]), ARGV[4], ARGV[5], job_json)
