"""Jobs: post measurements, get signals back."""
