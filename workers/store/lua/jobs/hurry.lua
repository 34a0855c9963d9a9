#!lua flags=allow-oom
-- A caller polls or waits for a sensor's job.

hurry_worker()
