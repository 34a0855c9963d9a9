#!lua flags=no-writes
-- The id of what a request created, if its key has been used. ARGV: tenant, idempotency token.

return replay(ARGV[1], ARGV[2], function(id) return id end) or {'new'}
