"""Before any route: who gets in, how much one API process takes on, and the access log."""
