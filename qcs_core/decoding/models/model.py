"""What a model is."""

import abc
from dataclasses import dataclass
from typing import ClassVar, Protocol

from qcs_core.arrays import Mask
from qcs_core.bases import Basis
from qcs_core.decoding.methods.bayesian import MessagePassing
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


@dataclass(frozen=True)
class Attempt:
    """How the models are fitted.

    A method with shared variances learns the share of garbled codes, and one with the full
    covariance takes the link to be clean. On the `other_link`, each does the opposite.
    """

    solver: Methods
    other_link: bool = False

    def method(self, inputs: SolverInput) -> MessagePassing:
        method = self.solver.method_for(inputs.matrix)
        is_clean = self.other_link and not method.is_full
        return method.model_copy(update={"flip_rate": 0.0}) if is_clean else method

    def garbled(self, inputs: SolverInput) -> float | None:
        """The share of the codes that were replaced by a random one. None to learn it."""
        method = self.method(inputs)
        is_clean = method.is_full and method.flip_rate is None and not self.other_link
        return 0.0 if is_clean else method.garbled(inputs)


@dataclass(frozen=True, eq=False)
class Model(abc.ABC):
    """One idea of what a frame is. Its candidate predicts each code from the others."""

    attempt: Attempt
    basis: Basis
    centred: bool = True
    """Whether it is given each frame without a mean that stands out."""

    learns_from_job: ClassVar[bool] = False

    @property
    def takes_whole_jobs(self) -> bool:
        """Whether the frames of a job help each other, so that a few alone would do worse."""
        return self.learns_from_job or self.attempt.solver.shares_support

    def wants(self, standings: Standings, frames: Mask) -> Mask:
        """Which of these frames it is worth trying."""
        return frames & ~standings.settled

    @abc.abstractmethod
    def decode(self, part: Part, standings: Standings) -> Candidate: ...
