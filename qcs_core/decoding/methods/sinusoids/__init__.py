"""A search for a few sinusoids, lasting or short, whose frequencies lie on no grid.

It needs only products with the matrix and its adjoint, so it suits any matrix of any size.
"""
