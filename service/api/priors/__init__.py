"""Priors: what a kind of signal looks like, stored so that jobs need not learn it."""
