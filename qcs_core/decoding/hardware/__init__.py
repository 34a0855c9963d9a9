"""Imperfect hardware, learned unasked: what reaches the quantizer is gain * product + offset.

A fault shows in how the codes differ from their held-out predictions, which a model cannot bend to
absorb it. It is taken out of the cells, and the job is decoded again, until little changes.
"""
