#!lua flags=allow-oom
-- Store a batch's outcomes. Returns the ids that this call finished; any other has been
-- canceled, finished before, or handed to another worker.
-- ARGV: token, the batch's pace, ms that it was paused, then for each job: id, error code or '',
-- the result or the error's detail, the learned prior or ''.

local MAX_REPLY_BYTES = 65536 -- a larger result is not published, and its submitter reads it

local token, finished, last = ARGV[1], {}, nil
for i = 4, #ARGV, 4 do
  local job = read_leased_job(ARGV[i], token)
  local code, body, learned = ARGV[i + 1], ARGV[i + 2], ARGV[i + 3]
  if job then
    if code == '' then
      redis.call('SET', result_key(job.id), body)
      if job.learn and learned ~= '' then -- one copy on the sensor, not one on each of its jobs
        keep_learned_prior(job, learned)
        learned = ''
      end
      if learned ~= '' then redis.call('SET', learned_key(job.id), learned) end
      charge(job.tenant, #body + #learned)
      conclude(job, {status = 'succeeded', progress = 1, bytes = job.bytes + #body + #learned},
        ARGV[3])
      -- The submitter is waiting, and is spared a round trip. If this is lost, it reads the job.
      if job.reply_to and #body <= MAX_REPLY_BYTES then
        redis.call('PUBLISH', job.reply_to, job.id .. '\n' .. cjson.encode(job) .. '\n' .. body)
      end
    else
      fail(job, code, body)
    end
    finished[#finished + 1], last = job.id, job
  end
end
if last then note_pace(last, ARGV[2]) end
return finished
