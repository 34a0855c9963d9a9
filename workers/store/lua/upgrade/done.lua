#!lua flags=allow-oom
-- Note that what earlier releases stored has been converted.

redis.call('SET', UPGRADED, '', 'NX')
