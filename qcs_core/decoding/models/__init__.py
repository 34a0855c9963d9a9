"""The models that compete for a frame, one in each file, and the order in which they are tried."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from qcs_core import bases
from qcs_core.decoding.models.events import Events
from qcs_core.decoding.models.joined import Joined
from qcs_core.decoding.models.learned import Alone, Learned
from qcs_core.decoding.models.model import Attempt, Model
from qcs_core.decoding.models.pictures import Natural, Variation
from qcs_core.decoding.models.refined import Refined, Relearned
from qcs_core.decoding.models.sparse import Sparse
from qcs_core.decoding.models.spectrum import Spectrum
from qcs_core.decoding.models.stored import Stored
from qcs_core.decoding.models.supplied import OwnDenoiser
from qcs_core.decoding.models.thresholded import Thresholded
from qcs_core.decoding.models.tones import Tones
from qcs_core.decoding.models.windows import Windows
from qcs_core.decoding.solver import SolverInput

_learned = lru_cache(maxsize=16)(lambda shape: bases.Learned(shape=shape))


def rounds(attempt: Attempt, inputs: SolverInput) -> Iterator[list[Model]]:
    """The models that the problem allows, cheapest first. Those of a round are rivals, and a
    later round may build on the leader.
    """
    basis, learned = inputs.basis, _learned(inputs.basis.shape)
    fixed = [basis] if basis.fixed else bases.fixed_bases(basis.shape, parts=inputs.parts)
    if attempt.splits:
        yield from _denoised(attempt, inputs, fixed)
        return
    if attempt.joins:
        yield [Joined(attempt, learned, centred=False)]
        return
    is_full = inputs.has_real_samples and attempt.method(inputs).is_full
    if inputs.prior is not None and not is_full:
        yield [Stored(attempt, learned)]
        yield [Events(attempt, learned, centred=False)]

    # Taking out a mean makes a frame less sparse, unless it has one.
    sparse: list[Model] = [
        Sparse(attempt, own, centred)
        for own in fixed
        for centred in (False, True)[: 1 if own.kind in ("identity", "uploaded") else 2]
    ]
    tones, spectrum = Tones(attempt, bases.Tones()), Spectrum(attempt, bases.Dct(shape=basis.shape))
    is_dense = inputs.has_real_samples and not attempt.solver.shares_support
    if attempt.sparse_only:
        yield sparse
    elif basis.fixed or isinstance(basis, bases.Tones):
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
        is_asked = basis == learned and not inputs.prior
        yield learning if is_asked else [*sparse, *learning, tones]
        yield [Events(attempt, learned, centred=False)]


def _denoised(
    attempt: Attempt, inputs: SolverInput, fixed: Sequence[bases.Basis]
) -> Iterator[list[Model]]:
    # Complex frames have no learned prior, so their samples are listed as coefficients.
    shape = inputs.basis.shape
    samples = _learned(shape) if inputs.parts == 1 else bases.Identity(shape=shape)
    few: list[Model] = [Thresholded(attempt, own) for own in fixed]
    if inputs.denoiser:
        yield [OwnDenoiser(attempt, samples)]
    elif inputs.basis.fixed:
        yield few
    else:
        has_windows = inputs.parts == 1 and bool(inputs.prior or not inputs.is_picture)
        windows = [Windows(attempt, samples)] * has_windows
        yield [Variation(attempt, samples), Natural(attempt, samples)]
        yield [] if attempt.second_opinion else [*few, *windows, Tones(attempt, bases.Tones())]
