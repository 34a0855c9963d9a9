#!lua flags=allow-oom
-- Tell every API process that the store has just refused a write for want of memory.

redis.call('SET', REFUSED, '', 'EX', 30)
