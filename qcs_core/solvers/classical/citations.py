"""The papers that more than one solver comes from."""

JACQUES = (
    'Jacques, Degraux and De Vleeschouwer, "Quantized Iterative Hard Thresholding: Bridging 1-bit '
    'and High-Resolution Quantized Compressed Sensing", 2013'
)
MELIEK = (
    "Meliek, Saad, Shokair and Dessouky, on accelerated quantized iterative hard thresholding, "
    "Int. J. Com. Dig. Sys. 5(6), 457-463, 2016"
)
FANG = (
    'Fang, Shen and Li, "A Fast Iterative Algorithm for Recovery of Sparse Signals from One-Bit '
    'Quantized Measurements"'
)
SHEN = 'Shen and Suter, "One-bit compressive sampling via l0 minimization", 2016'
