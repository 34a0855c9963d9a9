#!lua flags=allow-oom
-- ARGV: '1' to note that the upgrade is done. Returns whether it is.

if ARGV[1] == '1' then redis.call('SET', UPGRADED, '') end
return redis.call('EXISTS', UPGRADED)
