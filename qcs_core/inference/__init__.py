"""The Bayesian methods: the likelihood of the cells, and how it is combined with a prior."""
