-- A job's outcome is six arguments: its id, an error's code or '', the result or the error's detail,
-- the learned prior or '', fields for its record as JSON, and the upload that holds the result or ''.

local MAX_REPLY_BYTES = 65536 -- a larger result is not published, and its submitter reads it

local function read_outcomes(first)
  local outcomes = {}
  for i = first, #ARGV, 6 do
    outcomes[#outcomes + 1] = {
      id = ARGV[i], code = ARGV[i + 1], body = ARGV[i + 2], learned = ARGV[i + 3],
      summary = cjson.decode(ARGV[i + 4]), upload = ARGV[i + 5],
    }
  end
  return outcomes
end

-- Returns the bytes that this takes.
local function keep_result(outcome)
  keep_value(result_key(outcome.id), outcome.body, outcome.upload)
  if outcome.learned ~= '' then redis.call('SET', learned_key(outcome.id), outcome.learned) end
  return value_size(outcome.body, outcome.upload) + #outcome.learned
end

local function drop_outcome(outcome)
  if outcome.upload ~= '' then redis.call('UNLINK', upload_key(outcome.upload)) end
end

-- The submitter is waiting, and is spared a round trip. If this is lost, it reads the job.
local function reply(channel, job, outcome)
  if channel and outcome.body ~= '' and #outcome.body <= MAX_REPLY_BYTES then
    redis.call('PUBLISH', channel, job.id .. '\n' .. cjson.encode(job) .. '\n' .. outcome.body)
  end
end
