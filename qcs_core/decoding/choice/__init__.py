"""The choice of model: which basis or prior a job is decoded under.

`fast` chooses for GAMP and VAMP, and `exact` for the method with the full covariance. The solver
`auto` chooses between the two.
"""
