"""Every warning's stable code, and its words. A code never changes its meaning."""

TEXTS = {
    "unrelated": "The bits do not fit the matrix better than chance, so do not use this signal. "
    "Check the seed, m and n, the quantizer and the bit order. If those are right, there are too "
    "few bits for this signal.",
    "one_code": "Every measurement has the same code, so the signal is not identifiable. The "
    "sensor may be silent or stuck, or the quantizer's range may not suit it.",
    "constant": "The frame is constant: its norm is 0 once its mean is taken out, so its codes say "
    "nothing. The sensor may be silent or stuck.",
    "missed_measurements": "The result does not fit its own measurements well: expect {:.0f} dB at "
    "best.",
    "dropped_measurements": "Readings that hold {:.0%} of the measurements' energy were left out "
    "as garbled, and the result does not fit them. If they are true, decode with flip_rate 0.",
    "misfit": "{:.0%} of the codes do not fit the result. Check the sparsity, the basis and the "
    "bit order, or try solver 'auto'.",
    "unsuited_solver": "This method assumes that every row mixes the whole frame and that no two "
    "columns are alike, which is not so here. Do not trust its error estimate; use solver 'auto'.",
    "blind_spots": "The matrix has blind spots for this kind of signal: about {:.0%} of its energy "
    "may be in parts that are not identifiable.",
    "too_few_bits": "Too few bits for this signal: expect only about {:.0f} dB. Send more "
    "measurements or more frames in a job, or name a calibrated prior.",
    "corrupted": "About {:.0%} of the codes do not fit the matrix. The link may be corrupting "
    "them, or the bit order may be wrong.",
    "saturated": "The quantizer is saturated: {:.0%} of the measurements are in its two outer "
    "cells. Widen its range, or have the sensor divide by the norm.",
    "out_of_range": "The amplitude is not identifiable: the signal is far too {} for the "
    "thresholds and dither. Match them to it, or send the norm.",
    "two_valued": "With signs of a two-valued matrix, the sizes of so few samples are not "
    "identifiable, and the error estimate may be too hopeful. Use dither, more bits or a Gaussian "
    "matrix.",
    "unmeasured": "{} are not identifiable: they have no effect on the measurements.",
    "unmeasured_mean": "The picture's mean is not identifiable: no pattern measures it, or the one "
    "that does is lost or beyond the quantizer's range. Send the mean with the frame.",
    "local_signs": "Each row sees only a small part of the frame, so with signs alone the loudness "
    "of one part against another is not identifiable. Use dither, more bits or a dense matrix.",
    "parts_apart": "The matrix and the atoms are real, so with signs alone the size of the real "
    "part against the imaginary part is not identifiable. Use dither, more bits or a complex "
    "matrix.",
    "not_shared": "The frames do not seem to share a support: each alone predicts its measurements "
    "better. Decode them without shared_support.",
    "mean_without_norm": "A mean was sent without a norm, so it was added to a signal of unit "
    "norm. Send both to get the sensor's units.",
    "not_converged": "The solver did not converge: it ran out of iterations after {}.",
    "never_came": "None of its measurements arrived, so it has no signal.",
    "gap": "A gap precedes it: {}",
    "counter_restarted": "A gap of unknown length precedes it: the counter started again.",
    "out_of_order": "It came out of order, and has been put in its place.",
    "repeated": "It came more than once, and is kept once.",
}
