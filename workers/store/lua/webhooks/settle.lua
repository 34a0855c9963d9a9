#!lua flags=allow-oom
-- Note how an attempt at a delivery went. ARGV: its subject's id, the attempt's number, what went
-- wrong or '', ms until the next attempt or '', and '1' if the database has noted that it was the last.

local key, attempt, fault, pause_ms = subject_key(ARGV[1]), ARGV[2], ARGV[3], tonumber(ARGV[4])
local subject = read_hash(key)
if not subject or subject.webhook_status ~= 'pending' then return end
-- A late success still counts, but a late failure is for the newer attempt to report.
if fault ~= '' and subject.webhook_attempts ~= attempt then return end

note_delivery(subject, {webhook_error = fault})
if pause_ms then return schedule_delivery(subject, now + pause_ms) end
if ARGV[5] == '1' then return forget_job(subject) end
unschedule_delivery(subject)
redis.call('HDEL', key, 'webhook_due_at')
note_delivery(subject, fault == '' and {webhook_status = 'delivered', webhook_delivered_at = now}
  or {webhook_status = 'failed'})
if key == alert_key(subject.id) then settle_event(subject) end
