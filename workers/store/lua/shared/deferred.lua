-- Writes that are gathered while a script runs and made as it returns, so that a batch of jobs
-- costs one command for each counter and one message. A script does not see its own additions.

local additions, ended = {}, {}

local function add(key, field, amount)
  local fields = additions[key] or {}
  additions[key], fields[field] = fields, (fields[field] or 0) + amount
end

local function announce_end(id) ended[#ended + 1] = id end

local function write_deferred(reply)
  for key, fields in pairs(additions) do
    for field, amount in pairs(fields) do
      if amount ~= 0 then redis.call('HINCRBY', key, field, amount) end
    end
  end
  if #ended > 0 then redis.call('PUBLISH', FINISHED, table.concat(ended, ' ')) end
  return reply
end
