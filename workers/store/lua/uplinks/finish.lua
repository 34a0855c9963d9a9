#!lua flags=allow-oom
-- End a batch of uplinks. Returns as `jobs/finish.lua` does.
-- ARGV: token, the batch's pace, ms that it was paused, when it ended, a list of each sensor's
-- findings as JSON, for each of those what it has learned or '', and then outcomes.
-- A job that succeeded and is in the database needs an outcome only for a webhook or a waiting caller.

local batch, findings = read_batch(ARGV[1]), cjson.decode(ARGV[5])
local outcomes = {}
for _, outcome in ipairs(read_outcomes(6 + #findings)) do
  if not batch then drop_outcome(outcome) elseif incomplete(outcome.upload) then return false end
  outcomes[outcome.id] = outcome
end
if not batch then return {} end

local held, gone = close_batch(batch)
local start_times = {}
for i, own in ipairs(findings) do
  local last = own.prior_update and entries[own.prior_update.last]
  local sensor = note_findings(batch.tenant, own)
  if sensor and own.means then watch_frames(sensor, own) end
  for id, time in pairs(own.start_times or {}) do start_times[id] = time end
  if sensor and last then apply_prior_update(last, own.prior_update, ARGV[5 + i]) end
end
local is_recorded = batch.group:find('^history')
if is_recorded then redis.call('HSETNX', usage_key(batch.tenant), 'recorded', 1) end
for _, id in ipairs(gone) do
  if outcomes[id] then drop_outcome(outcomes[id]) end
end

local finished, ended = {}, {status = 'succeeded', progress = 1, finished_at = ARGV[4]}
for _, entry in ipairs(held) do
  local outcome = outcomes[entry.id]
  entry.start_time = start_times[entry.id]
  if entry.frame_count > 0 then finished[#finished + 1] = entry.id end
  if not outcome then
    entry.started_at = batch.started_at
    if entry.frame_count > 0 then end_job(entry, ended, nil, ARGV[3]) end
  elseif outcome.code ~= '' then
    end_job(job_of(entry, batch), {status = 'failed', error_code = outcome.code, error_detail = outcome.body}, 0)
  else
    local job = job_of(entry, batch)
    for name, value in pairs(outcome.summary) do job[name] = value end
    job.recorded = is_recorded and 1 or nil
    end_job(job, ended, (job.webhook_url or not is_recorded) and keep_result(outcome) or nil, ARGV[3])
    reply(entry.reply_to, job, outcome)
  end
end
remove_entries(held, 'running')
note_pace(batch, ARGV[2])
return finished
