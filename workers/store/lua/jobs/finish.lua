#!lua flags=allow-oom
-- Store a batch's outcomes. Returns the ids that this call finished; any other has been
-- canceled, finished before, or handed to another worker. Returns nothing if an upload was lost.
-- ARGV: token, the batch's pace, ms that it was paused, then an outcome for each job.

local outcomes = read_outcomes(4)
for _, outcome in ipairs(outcomes) do
  if incomplete(outcome.upload) and read_leased_job(outcome.id, ARGV[1]) then return false end
end

local finished, last = {}, nil
for _, outcome in ipairs(outcomes) do
  local job = read_leased_job(outcome.id, ARGV[1])
  if not job then
    drop_outcome(outcome)
  elseif outcome.code ~= '' then
    fail(job, outcome.code, outcome.body)
  else
    local bytes = keep_result(outcome)
    charge(job.tenant, bytes)
    local fields = outcome.summary
    fields.status, fields.progress, fields.bytes = 'succeeded', 1, job.bytes + bytes
    conclude(job, fields, ARGV[3])
    reply(job.reply_to, job, outcome)
  end
  if job then finished[#finished + 1], last = job.id, job end
end
if last then note_pace(last, ARGV[2]) end
return finished
