#!lua flags=allow-oom
-- Count one event among the measures. ARGV: its field.

add(MEASURES, ARGV[1], 1)
