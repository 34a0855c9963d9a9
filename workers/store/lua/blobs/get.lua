#!lua flags=no-writes
-- A blob's record. ARGV: tenant, kind, id.

return read_blob(unpack(ARGV))
