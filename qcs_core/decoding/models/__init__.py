"""The models that compete for a frame, one in each file, and the order in which they are tried."""

from qcs_core import bases
from qcs_core.decoding.models.events import Events
from qcs_core.decoding.models.learned import Learned, Refined, Stored
from qcs_core.decoding.models.model import Attempt, Model
from qcs_core.decoding.models.sparse import Sparse
from qcs_core.decoding.models.spectrum import Spectrum
from qcs_core.decoding.models.tones import Tones
from qcs_core.decoding.solver import SolverInput


def rounds(attempt: Attempt, inputs: SolverInput) -> list[list[Model]]:
    """The models that the problem allows, cheapest first. Those of a round are rivals, and a
    later round may build on the leader.
    """
    basis, shape = inputs.basis, inputs.basis.shape
    if isinstance(basis, bases.Tones):
        return [[Tones(attempt, basis)]]
    tones = Tones(attempt, bases.Tones())
    fixed = [basis] if basis.fixed else bases.fixed_bases(shape, parts=inputs.parts)
    # Taking out a mean would make a frame less sparse, unless it has one.
    sparse: list[Model] = [
        Sparse(attempt, own, centred)
        for own in fixed
        for centred in (False, True)[: 1 if own.kind in ("identity", "uploaded") else 2]
    ]
    if not inputs.has_real_samples or attempt.solver.shares_support:
        return [sparse if basis.fixed else [*sparse, tones]]

    learned, spectrum = bases.Learned(shape=shape), Spectrum(attempt, bases.Dct(shape=shape))
    is_full = attempt.method(inputs).is_full
    if basis.fixed:
        # The spectrum cannot win here, but its estimate bears on the error.
        return [sparse, [spectrum]] if is_full else [sparse]
    if is_full:
        return [[*sparse, spectrum, tones], [Refined(attempt, learned)]]
    rivals = [*sparse, Learned(attempt, learned), tones]
    if inputs.prior is not None:
        return [[Stored(attempt, learned)], [Events(attempt, learned, centred=False)], rivals]
    return [rivals[-2:] if basis == learned else rivals, [Events(attempt, learned, centred=False)]]
