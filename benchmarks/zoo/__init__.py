"""`auto` beside plain decoders, on the matrices that sensing hardware uses."""
