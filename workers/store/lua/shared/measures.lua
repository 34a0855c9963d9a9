-- What /metrics reports of jobs that ended, counted in the step that ends them and so only once.

local BUCKETS_MS = {5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10000, 30000, 60000, 300000, 1800000}

local function observe(histogram, ms)
  local bucket = 'inf'
  for _, bound in ipairs(BUCKETS_MS) do
    if ms <= bound then bucket = bound break end
  end
  add(MEASURES, histogram .. ':' .. bucket, 1)
  add(MEASURES, histogram .. ':sum', math.max(0, ms))
end

local function measure(job, paused_ms)
  if job.status == 'succeeded' then
    observe('wait', job.started_at - job.created_at)
    observe('solve', now - job.started_at - paused_ms)
    add(MEASURES, 'frames', job.frame_count)
  elseif job.status == 'failed' then
    add(MEASURES, 'failed:' .. job.error_code, 1)
  end
end
