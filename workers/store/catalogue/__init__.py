"""Keys, matrices and priors, and keeping Redis's copy in step with the database."""
