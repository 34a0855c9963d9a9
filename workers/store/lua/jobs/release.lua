#!lua flags=allow-oom
-- A worker hands its jobs back, and the attempt does not count.
-- ARGV: token, the pace that they turned out to have or '', then the ids.

local batch = read_batch(ARGV[1])
if batch then
  if ARGV[2] ~= '' then note_pace(batch, ARGV[2]) end
  return requeue_batch(batch)
end
for i = 3, #ARGV do
  local job = read_leased_job(ARGV[i], ARGV[1])
  if job then
    if ARGV[2] ~= '' then note_pace(job, ARGV[2]) end
    enqueue(job, {attempts = job.attempts - 1})
  end
end
