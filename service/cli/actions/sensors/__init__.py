"""`qcs sensors`."""
