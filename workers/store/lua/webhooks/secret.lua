#!lua flags=allow-oom
-- A tenant's signing secret, made on first use. ARGV: tenant, a new secret.

if redis.call('HSETNX', secret_key(ARGV[1]), 'current', ARGV[2]) == 1 then mark_unsaved('secret', ARGV[1], '-') end
return redis.call('HGET', secret_key(ARGV[1]), 'current')
