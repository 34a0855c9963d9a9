#!lua flags=allow-oom
-- Forget the discards that have been carried out, and return the next ones with their turns.
-- ARGV: the last turn that is done, or ''.

if ARGV[1] ~= '' then redis.call('ZREMRANGEBYSCORE', DISCARDS, '-inf', ARGV[1]) end
return redis.call('ZRANGE', DISCARDS, 0, 499, 'WITHSCORES')
