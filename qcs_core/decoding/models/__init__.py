"""The models that compete for a frame, one in each file, and the order in which they are tried."""

from collections.abc import Iterator
from functools import lru_cache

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

_learned = lru_cache(maxsize=16)(lambda shape: bases.Learned(shape=shape))


def rounds(attempt: Attempt, inputs: SolverInput) -> Iterator[list[Model]]:
    """The models that the problem allows, cheapest first. Those of a round are rivals, and a
    later round may build on the leader.
    """
    basis, learned = inputs.basis, _learned(inputs.basis.shape)
    is_full = inputs.has_real_samples and attempt.method(inputs).is_full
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
    is_dense = inputs.has_real_samples and not attempt.solver.shares_support
    if basis.fixed or isinstance(basis, bases.Tones):
        # A spectrum cannot win here, but it bears on the error.
        smooth: list[Model] = [spectrum] * (is_full and is_dense)
        yield sparse if basis.fixed else smooth
        yield smooth if basis.fixed else [tones]
    elif not is_dense:
        yield [*sparse, tones]
    elif is_full:
        yield [*sparse, spectrum, tones]
        yield [Refined(attempt, learned)]
        yield [Relearned(attempt, learned)]
    else:
        learning: list[Model] = [Learned(attempt, learned), Alone(attempt, learned)]
        yield learning if basis == learned and not inputs.prior else [*sparse, *learning, tones]
        yield [Events(attempt, learned, centred=False)]
