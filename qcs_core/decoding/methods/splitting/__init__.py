"""A method that needs only products with the matrix, and of a prior only a denoising step.

The alternating direction method of multipliers (ADMM) moves a frame towards its cells and denoises
it, in turn: Venkatakrishnan, Bouman and Wohlberg, "Plug-and-Play Priors for Model Based
Reconstruction". It assumes nothing of the matrix, and so cannot predict each code from the others
as message passing does. A few codes are held out instead.
"""
