"""Jobs, from the API's side and from a worker's."""
