"""Signals that the decoder was not led to expect: new events, tones on no grid, large means."""
