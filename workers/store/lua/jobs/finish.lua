#!lua flags=allow-oom
-- Store a batch's outcomes. Returns the ids that this call finished; any other has been
-- canceled, finished before, or handed to another worker. Returns nothing if an upload was lost.
-- ARGV: token, the batch's pace, ms that it was paused, then for each job: id, error code or '',
-- the result or the error's detail, the learned prior or '', for a sensor's job its findings, the
-- result's warnings or '', and the upload that holds the result or ''.

local MAX_REPLY_BYTES = 65536 -- a larger result is not published, and its submitter reads it

for i = 4, #ARGV, 7 do
  if incomplete(ARGV[i + 6]) and read_leased_job(ARGV[i], ARGV[1]) then return false end
end

local token, finished, last = ARGV[1], {}, nil
for i = 4, #ARGV, 7 do
  local job = read_leased_job(ARGV[i], token)
  local code, body, learned = ARGV[i + 1], ARGV[i + 2], ARGV[i + 3]
  local upload = ARGV[i + 6]
  local findings = ARGV[i + 4] ~= '' and cjson.decode(ARGV[i + 4])
  local history = findings and findings.history -- which holds the result and the prior already
  -- The job or its sensor may have been deleted just before the worker wrote to the history.
  if history and not note_history_bytes(history.tenant, history.sensor_id, history.sensor_bytes) then
    discard_from_history(history.sensor_id)
  end
  if history and redis.call('EXISTS', job_key(ARGV[i])) == 0 then discard_from_history(ARGV[i]) end
  if job then
    if findings then note_findings(job, findings) end
    if code == '' then
      if job.learn and learned ~= '' then -- one copy on the sensor, not one on each of its jobs
        apply_prior_update(job, findings.prior_update, learned)
        learned = ''
      end
      local bytes = history and STUB_BYTES or job.bytes + value_size(body, upload) + #learned
      charge(job.tenant, bytes - job.bytes)
      local warnings = ARGV[i + 5] ~= '' and ARGV[i + 5] or nil
      conclude(job, {status = 'succeeded', progress = 1, bytes = bytes, warnings = warnings}, ARGV[3])
      if history then
        unindex(job, '')
        reduce_to_stub(job, history.job_bytes)
      else
        keep_value(result_key(job.id), body, upload)
        if learned ~= '' then redis.call('SET', learned_key(job.id), learned) end
      end
      -- The submitter is waiting, and is spared a round trip. If this is lost, it reads the job.
      if job.reply_to and body ~= '' and #body <= MAX_REPLY_BYTES then
        redis.call('PUBLISH', job.reply_to, job.id .. '\n' .. cjson.encode(job) .. '\n' .. body)
      end
    else
      fail(job, code, body)
    end
    finished[#finished + 1], last = job.id, job
  elseif upload ~= '' then
    redis.call('UNLINK', upload_key(upload))
  end
end
if last then note_pace(last, ARGV[2]) end
return finished
