#!lua flags=allow-oom
-- Note how an attempt at a delivery went. ARGV: job id, the attempt's number, what went wrong
-- or '', ms until the next attempt or '', and '1' if the database has noted that it was the last.

local job, attempt, fault, pause_ms = read_job(ARGV[1]), ARGV[2], ARGV[3], tonumber(ARGV[4])
if not job or job.webhook_status ~= 'pending' then return end
-- A late success still counts, but a late failure is for the newer attempt to report.
if fault ~= '' and job.webhook_attempts ~= attempt then return end

update(job, {webhook_error = fault})
if pause_ms then return schedule_delivery(job, now + pause_ms) end
if ARGV[5] == '1' then return forget_job(job) end
unschedule_delivery(job)
redis.call('HDEL', job_key(job.id), 'webhook_due_at')
update(job, fault == '' and {webhook_status = 'delivered', webhook_delivered_at = now}
  or {webhook_status = 'failed'})
