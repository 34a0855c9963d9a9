"""The service as processes: the API's socket and server, and the supervisor of `qcs serve`."""
