#!lua
-- Take a chunk of a blob, and return how many bytes have arrived. ARGV: upload, offset, chunk.
-- Each chunk is a field of its own, since Redis would stall to move a string of 500 MB as it grows.

local key, offset, chunk = upload_key(ARGV[1]), ARGV[2], ARGV[3]
local size = tonumber(redis.call('HGET', key, 'bytes')) or 0
if size == tonumber(offset) then
  size = size + #chunk
  redis.call('HSET', key, 'data:' .. offset, chunk, 'bytes', size)
end
redis.call('EXPIRE', key, UPLOAD_SECONDS)
return size
