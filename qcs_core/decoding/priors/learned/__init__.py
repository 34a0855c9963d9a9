"""A prior for signals that are not sparse in any fixed basis, learned from the measurements.

Each iteration of message passing hands its denoiser the signal plus white Gaussian noise of known
variance. Overlapping windows of that are modelled by Gaussian mixtures (Zoran and Weiss, "From
Learning Models of Natural Image Patches to Whole Image Restoration"), one for each of three window
sizes, and their estimates are blended by Stein's unbiased estimate of their risk.

The thresholds in this package that no paper gives were tuned on the development recordings and the
synthetic signals of `benchmarks.accuracy`, and never on the recordings that are kept for reporting.
"""
