"""What a solver is, what it is given, and the loop that runs it."""
