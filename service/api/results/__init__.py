"""A job's result as a file or as a picture."""
