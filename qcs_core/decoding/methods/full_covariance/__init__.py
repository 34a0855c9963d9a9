"""Expectation propagation with the full covariance, which is right for any matrix.

GAMP and VAMP keep one variance for all products and one for all samples. That holds only if every
row mixes the whole frame and no two columns are alike. Here each measurement has a variance of its
own, and the Gaussian posterior is solved exactly, at the price of a factorisation in every step.
Minka, "Expectation Propagation for Approximate Bayesian Inference".

The constants in this package that no paper gives were tuned on `benchmarks.zoo`, and never on the
recordings that are kept for reporting.
"""
