#!lua flags=allow-oom
-- A tenant's signing secret, made on first use. ARGV: tenant, a new secret.

redis.call('HSETNX', secret_key(ARGV[1]), 'current', ARGV[2])
return redis.call('HGET', secret_key(ARGV[1]), 'current')
