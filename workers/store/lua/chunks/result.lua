#!lua flags=allow-oom
-- Take a chunk of a result, even in a full store. ARGV: upload, offset, chunk.

return append_chunk(unpack(ARGV))
