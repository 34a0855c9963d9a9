#!lua flags=allow-oom
-- Free an upload that will not be used. ARGV: upload.

redis.call('UNLINK', upload_key(ARGV[1]))
