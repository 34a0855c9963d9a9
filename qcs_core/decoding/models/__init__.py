"""The models that compete for a frame, one in each file, and the order in which they are tried."""

from collections.abc import Iterator

from qcs_core import bases
from qcs_core.decoding.models.events import Events
from qcs_core.decoding.models.learned import Alone, Learned
from qcs_core.decoding.models.model import Attempt, Model
from qcs_core.decoding.models.refined import Refined, Relearned
from qcs_core.decoding.models.sparse import Sparse
from qcs_core.decoding.models.spectrum import Spectrum
from qcs_core.decoding.models.stored import Stored
from qcs_core.decoding.models.tones import Tones
from qcs_core.decoding.solver import SolverInput


def rounds(attempt: Attempt, inputs: SolverInput) -> Iterator[list[Model]]:
    """The models that the problem allows, cheapest first. Those of a round are rivals, and a
    later round may build on the leader.
    """
    basis, learned = inputs.basis, bases.Learned(shape=inputs.basis.shape)
    is_full = attempt.method(inputs).is_full
    if inputs.prior is not None and not is_full:
        yield [Stored(attempt, learned)]
        yield [Events(attempt, learned, centred=False)]

    fixed = [basis] if basis.fixed else bases.fixed_bases(basis.shape, parts=inputs.parts)
    # Taking out a mean makes a frame less sparse, unless it has one.
    sparse: list[Model] = [
        Sparse(attempt, own, centred)
        for own in fixed
        for centred in (False, True)[: 1 if own.kind in ("identity", "uploaded") else 2]
    ]
    tones, spectrum = Tones(attempt, bases.Tones()), Spectrum(attempt, bases.Dct(shape=basis.shape))
    if isinstance(basis, bases.Tones):
        # The spectrum cannot win here, but it knows of the matrix's blind spots.
        yield from [[spectrum], [tones]] if is_full and inputs.has_real_samples else [[tones]]
    elif not inputs.has_real_samples or attempt.solver.shares_support:
        yield sparse if basis.fixed else [*sparse, tones]
    elif basis.fixed:
        # The spectrum cannot win here, but its estimate bears on the error.
        yield from [sparse, [spectrum]] if is_full else [sparse]
    elif is_full:
        yield from [[*sparse, spectrum, tones], [Refined(attempt, learned)]]
        yield [Relearned(attempt, learned)]
    else:
        learning = [Learned(attempt, learned), Alone(attempt, learned)]
        yield learning if basis == learned and not inputs.prior else [*sparse, *learning, tones]
        yield [Events(attempt, learned, centred=False)]
