-- Frames received, lost and repeated, for a sensor that has no history to count them in.
-- Only the counters are known here, so a reboot within its first frames looks like repeats.

local COUNTERS = 65536
local REMEMBERED = 64 -- counters, up to the highest; `seen` has a 1 for each that has come
local LOSS_MEMORY = 1 - 1 / 32 -- as in `database/history/numbering.py`

local function count_frames(job)
  local key = sensor_key(job.tenant, job.sensor_id)
  if not job.counters then return add(key, 'frames_received', job.frame_count) end
  local highest, seen, loss = unpack(redis.call('HMGET', key, 'highest_counter', 'seen', 'loss'))
  local revised = {}
  for _, counter in ipairs(cjson.decode(job.revised or '[]')) do revised[counter] = true end
  local received, lost, repeated = job.frame_count, 0, 0
  for _, counter in ipairs(cjson.decode(job.counters)) do
    local lost_before = lost
    local ahead = highest and (counter - highest) % COUNTERS
    local place = ahead and REMEMBERED - (COUNTERS - ahead) % COUNTERS
    if revised[counter] then
      received = received - 1
    elseif ahead and place > 0 then
      local mark = seen:sub(place, place) -- '-' is from before the first frame, and was never lost
      if mark == '1' then repeated = repeated + 1 elseif mark == '0' then lost = lost - 1 end
      seen = seen:sub(1, place - 1) .. '1' .. seen:sub(place + 1)
    elseif ahead and ahead < COUNTERS / 2 and not (counter < 256 and ahead - counter > 256) then
      lost, highest = lost + ahead - 1, counter
      seen = (seen .. string.rep('0', math.min(ahead - 1, REMEMBERED)) .. '1'):sub(-REMEMBERED)
    else -- the counter has started again
      highest, seen = counter, string.rep('-', REMEMBERED - 1) .. '1'
    end
    loss = math.max(0, 1 - (1 - (loss or 0)) * LOSS_MEMORY ^ (lost - lost_before)) * LOSS_MEMORY
  end
  if highest then redis.call('HSET', key, 'highest_counter', highest, 'seen', seen, 'loss', string.format('%.4f', loss or 0)) end
  add(key, 'frames_received', received - repeated)
  add(key, 'frames_lost', lost)
  add(key, 'frames_repeated', repeated)
end
