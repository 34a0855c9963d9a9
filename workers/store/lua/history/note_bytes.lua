#!lua flags=allow-oom
-- What a sensor's history takes now that frames have been removed. ARGV: tenant, id, bytes.

return note_history_bytes(unpack(ARGV))
