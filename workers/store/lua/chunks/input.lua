#!lua
-- Take a chunk of a job's measurements. ARGV: upload, offset, chunk.

return append_chunk(unpack(ARGV))
