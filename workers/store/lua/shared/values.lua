-- Values that may be too large for one command. `store/connection/chunks.py` moves them.
--
-- A script takes such a value as two arguments: `data`, or else the name of an `upload` that
-- holds it. The name is the size, a colon and a token. An upload that is left alone expires.

local UPLOAD_SECONDS = 120
local COPIED_BYTES = 2 ^ 22

local function value_size(data, upload)
  return upload == '' and #data or tonumber(upload:match('^%d+'))
end

-- Add a chunk, unless it is a repeat or follows a gap. Returns how many bytes have arrived.
local function append_chunk(upload, offset, chunk)
  local key = upload_key(upload)
  local size = redis.call('STRLEN', key)
  if size == tonumber(offset) then size = redis.call('APPEND', key, chunk) end
  redis.call('EXPIRE', key, UPLOAD_SECONDS)
  return size
end

local function incomplete(upload)
  return upload ~= '' and redis.call('STRLEN', upload_key(upload)) ~= value_size('', upload)
end

local function adopt_upload(upload, key)
  redis.call('RENAME', upload_key(upload), key)
  redis.call('PERSIST', key)
end

local function keep_value(key, data, upload)
  if upload == '' then return redis.call('SET', key, data) end
  adopt_upload(upload, key)
  -- APPEND leaves up to a megabyte spare, which matters for a value of about that size.
  if value_size(data, upload) < COPIED_BYTES then redis.call('SET', key, redis.call('GET', key)) end
end

-- The string itself if it has at most `most` bytes, and otherwise where to fetch it.
local function value_or_place(key, most)
  local size = redis.call('STRLEN', key)
  return size > tonumber(most) and {'string', key, size} or redis.call('GET', key)
end
