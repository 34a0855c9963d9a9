"""What is kept in Redis. `lua/shared/keys.lua` lists every key."""
