"""What a model is."""

import abc
from dataclasses import dataclass
from typing import ClassVar, Protocol

from qcs_core.arrays import Mask
from qcs_core.bases import Basis
from qcs_core.decoding.methods.bayesian import MessagePassing
from qcs_core.decoding.methods.full_covariance.job import Job
from qcs_core.decoding.solver import SolverInput
from qcs_core.decoding.standings import Candidate, Part, Standings
from qcs_core.operators.sensing_matrix import SensingMatrix


class Methods(Protocol):
    """A solver, as far as it says by which method a model is fitted."""

    @property
    def shares_support(self) -> bool: ...
    @property
    def flip_rate(self) -> float | None: ...
    def method_for(self, matrix: SensingMatrix) -> MessagePassing: ...
    def fallback_for(self, matrix: SensingMatrix) -> MessagePassing | None: ...
    def splitting_for(self, inputs: SolverInput) -> MessagePassing | None: ...


@dataclass(frozen=True)
class Attempt:
    """How the models are fitted.

    A method with shared variances learns the share of garbled codes, and one with the full
    covariance takes the link to be clean. On the `other_link`, each does the opposite.
    """

    solver: Methods
    other_link: bool = False
    second_opinion: bool = False
    """Whether it competes with a faster method's candidates."""
    splits: bool = False
    """Whether the method is splitting, which takes only its options from the solver."""
    sparse_only: bool = False
    """Whether it is too dear for any but the sparse models."""
    joins: bool = False
    """Whether it decodes neighbouring frames as one signal."""

    def method(self, inputs: SolverInput) -> MessagePassing:
        method = self.solver.method_for(inputs.matrix)
        is_clean = not method.is_full and self.other_link
        return method.model_copy(update={"flip_rate": 0.0}) if is_clean else method

    def job(self, inputs: SolverInput) -> Job:
        """These frames, for a model that keeps the full covariance.

        Under rows that overlap or lie side by side, a code that is left out is predicted well by
        its neighbours even if the frame is wrong between them. So codes are predicted in turn,
        unless a rival cannot do that.
        """
        method = self.method(inputs)
        is_clean = method.is_full and method.flip_rate is None and not self.other_link
        garbled = 0.0 if is_clean else method.garbled(inputs)
        in_turn = method.is_full and not (self.second_opinion or self.splits)
        return Job(inputs, method.max_iterations, garbled, in_turn=in_turn)


@dataclass(frozen=True, eq=False)
class Model(abc.ABC):
    """One idea of what a frame is. Its candidate predicts each code from the others."""

    attempt: Attempt
    basis: Basis
    centred: bool = True
    """Whether it is given each frame without a mean that stands out."""

    learns_from_job: ClassVar[bool] = False
    is_dear: ClassVar[bool] = False
    """Whether it takes most of a job's time, as far as progress goes."""

    @property
    def takes_whole_jobs(self) -> bool:
        """Whether the frames of a job help each other, so that a few alone would do worse."""
        return self.learns_from_job or self.attempt.solver.shares_support

    def wants(self, standings: Standings, frames: Mask) -> Mask:
        """Which of these frames it is worth trying."""
        return frames

    @abc.abstractmethod
    def decode(self, part: Part, standings: Standings) -> Candidate: ...
