"""Time to read a large CSV matrix, beside `numpy.loadtxt` on the same bytes.

python -m benchmarks.reading
"""

import io
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from benchmarks.command import command, header, row, section
from qcs_core.files import read_matrix


def main() -> None:
    parser = command(__doc__)
    parser.add_argument("--size", type=int, default=2000, help="rows and columns")
    args = parser.parse_args()
    size = 50 if args.quick else args.size
    matrix, file = np.random.default_rng(0).normal(size=(size, size)), io.BytesIO()
    np.savetxt(file, matrix, delimiter=",")
    plain = file.getvalue()
    european = plain.translate(bytes.maketrans(b",.", b";,"))

    def seconds(read: Callable[[], NDArray[np.float64]]) -> float:
        start = time.process_time()
        values = read()
        elapsed = time.process_time() - start
        np.testing.assert_array_equal(values, matrix)
        return elapsed

    peer = seconds(lambda: np.loadtxt(io.BytesIO(plain), delimiter=","))
    with section(args, "reading", __doc__):
        header(f"Reading {size} x {size}, {len(plain) / 1e6:.0f} MB", "Seconds", "Times as long")
        for name, elapsed in {
            "`numpy.loadtxt`, told the layout": peer,
            "`read_matrix`, commas": seconds(lambda: read_matrix(plain)),
            "`read_matrix`, semicolons and decimal commas": seconds(lambda: read_matrix(european)),
        }.items():
            row(name, f"{elapsed:.2f}", elapsed / peer)


if __name__ == "__main__":
    main()
