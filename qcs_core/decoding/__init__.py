"""All that is behind `auto`, `gamp` and `vamp`, and the driver that runs every solver."""
