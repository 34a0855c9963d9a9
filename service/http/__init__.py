"""What every resource shares: the caller, request bodies, errors, paging and the schema."""
