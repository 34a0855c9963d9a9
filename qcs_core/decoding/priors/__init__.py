"""What a signal is expected to look like: sparse, or made of shapes that were learned."""
