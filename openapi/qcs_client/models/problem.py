from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from attrs import define as _attrs_define

from ..types import UNSET, Unset

if TYPE_CHECKING:
    from ..models.aqiht_cg import AqihtCg
    from ..models.aqiht_cgdr import AqihtCgdr
    from ..models.aqiht_dr import AqihtDr
    from ..models.auto import Auto
    from ..models.auto_basis import AutoBasis
    from ..models.biht import Biht
    from ..models.bpdn import Bpdn
    from ..models.custom import Custom
    from ..models.dct import Dct
    from ..models.dictionary import Dictionary
    from ..models.fourier import Fourier
    from ..models.gamp import Gamp
    from ..models.gaussian import Gaussian
    from ..models.hadamard import Hadamard
    from ..models.identity import Identity
    from ..models.iht import Iht
    from ..models.l0_prox import L0Prox
    from ..models.l1_logistic import L1Logistic
    from ..models.learned import Learned
    from ..models.lloyd_max import LloydMax
    from ..models.logsum import Logsum
    from ..models.lp import Lp
    from ..models.qiht import Qiht
    from ..models.rademacher import Rademacher
    from ..models.rfpi import Rfpi
    from ..models.sign import Sign
    from ..models.single_threshold import SingleThreshold
    from ..models.tones import Tones
    from ..models.transform_rows import TransformRows
    from ..models.uniform import Uniform
    from ..models.unknown_kind import UnknownKind
    from ..models.unquantized import Unquantized
    from ..models.uploaded import Uploaded
    from ..models.vamp import Vamp
    from ..models.wavelet import Wavelet


T = TypeVar("T", bound="Problem")


@_attrs_define
class Problem:
    """How frames were measured, and how to decode them.

    Attributes:
        sensing (Gaussian | Hadamard | Rademacher | TransformRows | UnknownKind | Uploaded): The matrix that each frame
            was multiplied by.
        quantizer (Custom | LloydMax | Sign | Uniform | UnknownKind | Unquantized | Unset): How the products became
            codes. By default, their signs.
        basis (AutoBasis | Dct | Dictionary | Fourier | Identity | Learned | Tones | UnknownKind | Unset | Wavelet): The
            signal's structure. By default `auto` for the `auto` solver, else `identity`.
        solver (AqihtCg | AqihtCgdr | AqihtDr | Auto | Biht | Bpdn | Gamp | Iht | L0Prox | L1Logistic | Logsum | Lp |
            Qiht | Rfpi | SingleThreshold | UnknownKind | Unset | Vamp): The method and its options. By default `auto`,
            which needs to be told nothing.
        complex_ (bool | Unset): The signal is complex, and an uploaded matrix may be. A frame then has 2m codes: that
            of the
            real and that of the imaginary part, for each measurement in turn. Default: False.
        sample_rate (float | None | Unset): Samples a second in each channel. It gives plots a time axis; decoding does
            not use it.
    """

    sensing: Gaussian | Hadamard | Rademacher | TransformRows | UnknownKind | Uploaded
    quantizer: Custom | LloydMax | Sign | Uniform | UnknownKind | Unquantized | Unset = UNSET
    basis: (
        AutoBasis
        | Dct
        | Dictionary
        | Fourier
        | Identity
        | Learned
        | Tones
        | UnknownKind
        | Unset
        | Wavelet
    ) = UNSET
    solver: (
        AqihtCg
        | AqihtCgdr
        | AqihtDr
        | Auto
        | Biht
        | Bpdn
        | Gamp
        | Iht
        | L0Prox
        | L1Logistic
        | Logsum
        | Lp
        | Qiht
        | Rfpi
        | SingleThreshold
        | UnknownKind
        | Unset
        | Vamp
    ) = UNSET
    complex_: bool | Unset = False
    sample_rate: float | None | Unset = UNSET

    def to_dict(self) -> dict[str, Any]:
        from ..models.aqiht_cg import AqihtCg  # noqa: PLC0415
        from ..models.aqiht_cgdr import AqihtCgdr  # noqa: PLC0415
        from ..models.aqiht_dr import AqihtDr  # noqa: PLC0415
        from ..models.auto import Auto  # noqa: PLC0415
        from ..models.auto_basis import AutoBasis  # noqa: PLC0415
        from ..models.biht import Biht  # noqa: PLC0415
        from ..models.bpdn import Bpdn  # noqa: PLC0415
        from ..models.custom import Custom  # noqa: PLC0415
        from ..models.dct import Dct  # noqa: PLC0415
        from ..models.dictionary import Dictionary  # noqa: PLC0415
        from ..models.fourier import Fourier  # noqa: PLC0415
        from ..models.gamp import Gamp  # noqa: PLC0415
        from ..models.gaussian import Gaussian  # noqa: PLC0415
        from ..models.hadamard import Hadamard  # noqa: PLC0415
        from ..models.identity import Identity  # noqa: PLC0415
        from ..models.iht import Iht  # noqa: PLC0415
        from ..models.l0_prox import L0Prox  # noqa: PLC0415
        from ..models.l1_logistic import L1Logistic  # noqa: PLC0415
        from ..models.learned import Learned  # noqa: PLC0415
        from ..models.lloyd_max import LloydMax  # noqa: PLC0415
        from ..models.logsum import Logsum  # noqa: PLC0415
        from ..models.lp import Lp  # noqa: PLC0415
        from ..models.qiht import Qiht  # noqa: PLC0415
        from ..models.rademacher import Rademacher  # noqa: PLC0415
        from ..models.rfpi import Rfpi  # noqa: PLC0415
        from ..models.sign import Sign  # noqa: PLC0415
        from ..models.single_threshold import SingleThreshold  # noqa: PLC0415
        from ..models.tones import Tones  # noqa: PLC0415
        from ..models.transform_rows import TransformRows  # noqa: PLC0415
        from ..models.uniform import Uniform  # noqa: PLC0415
        from ..models.unquantized import Unquantized  # noqa: PLC0415
        from ..models.uploaded import Uploaded  # noqa: PLC0415
        from ..models.vamp import Vamp  # noqa: PLC0415
        from ..models.wavelet import Wavelet  # noqa: PLC0415

        sensing: dict[str, Any]
        if isinstance(self.sensing, Gaussian):
            sensing = self.sensing.to_dict()
        elif isinstance(self.sensing, Rademacher):
            sensing = self.sensing.to_dict()
        elif isinstance(self.sensing, Hadamard):
            sensing = self.sensing.to_dict()
        elif isinstance(self.sensing, Uploaded):
            sensing = self.sensing.to_dict()
        elif isinstance(self.sensing, TransformRows):
            sensing = self.sensing.to_dict()
        else:
            sensing = self.sensing.to_dict()

        quantizer: dict[str, Any] | Unset
        if isinstance(self.quantizer, Unset):
            quantizer = UNSET
        elif isinstance(self.quantizer, Sign):
            quantizer = self.quantizer.to_dict()
        elif isinstance(self.quantizer, LloydMax):
            quantizer = self.quantizer.to_dict()
        elif isinstance(self.quantizer, Uniform):
            quantizer = self.quantizer.to_dict()
        elif isinstance(self.quantizer, Custom):
            quantizer = self.quantizer.to_dict()
        elif isinstance(self.quantizer, Unquantized):
            quantizer = self.quantizer.to_dict()
        else:
            quantizer = self.quantizer.to_dict()

        basis: dict[str, Any] | Unset
        if isinstance(self.basis, Unset):
            basis = UNSET
        elif isinstance(self.basis, Identity):
            basis = self.basis.to_dict()
        elif isinstance(self.basis, Dct):
            basis = self.basis.to_dict()
        elif isinstance(self.basis, Wavelet):
            basis = self.basis.to_dict()
        elif isinstance(self.basis, Fourier):
            basis = self.basis.to_dict()
        elif isinstance(self.basis, Dictionary):
            basis = self.basis.to_dict()
        elif isinstance(self.basis, Learned):
            basis = self.basis.to_dict()
        elif isinstance(self.basis, Tones):
            basis = self.basis.to_dict()
        elif isinstance(self.basis, AutoBasis):
            basis = self.basis.to_dict()
        else:
            basis = self.basis.to_dict()

        solver: dict[str, Any] | Unset
        if isinstance(self.solver, Unset):
            solver = UNSET
        elif isinstance(self.solver, Auto):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, AqihtCg):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, AqihtCgdr):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, AqihtDr):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, Biht):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, Bpdn):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, Gamp):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, Iht):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, L0Prox):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, L1Logistic):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, Logsum):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, Lp):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, Qiht):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, Rfpi):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, SingleThreshold):
            solver = self.solver.to_dict()
        elif isinstance(self.solver, Vamp):
            solver = self.solver.to_dict()
        else:
            solver = self.solver.to_dict()

        complex_ = self.complex_

        sample_rate: float | None | Unset
        if isinstance(self.sample_rate, Unset):
            sample_rate = UNSET
        else:
            sample_rate = self.sample_rate

        field_dict: dict[str, Any] = {}

        field_dict.update(
            {
                "sensing": sensing,
            }
        )
        if quantizer is not UNSET:
            field_dict["quantizer"] = quantizer
        if basis is not UNSET:
            field_dict["basis"] = basis
        if solver is not UNSET:
            field_dict["solver"] = solver
        if complex_ is not UNSET:
            field_dict["complex"] = complex_
        if sample_rate is not UNSET:
            field_dict["sample_rate"] = sample_rate

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.aqiht_cg import AqihtCg  # noqa: PLC0415
        from ..models.aqiht_cgdr import AqihtCgdr  # noqa: PLC0415
        from ..models.aqiht_dr import AqihtDr  # noqa: PLC0415
        from ..models.auto import Auto  # noqa: PLC0415
        from ..models.auto_basis import AutoBasis  # noqa: PLC0415
        from ..models.biht import Biht  # noqa: PLC0415
        from ..models.bpdn import Bpdn  # noqa: PLC0415
        from ..models.custom import Custom  # noqa: PLC0415
        from ..models.dct import Dct  # noqa: PLC0415
        from ..models.dictionary import Dictionary  # noqa: PLC0415
        from ..models.fourier import Fourier  # noqa: PLC0415
        from ..models.gamp import Gamp  # noqa: PLC0415
        from ..models.gaussian import Gaussian  # noqa: PLC0415
        from ..models.hadamard import Hadamard  # noqa: PLC0415
        from ..models.identity import Identity  # noqa: PLC0415
        from ..models.iht import Iht  # noqa: PLC0415
        from ..models.l0_prox import L0Prox  # noqa: PLC0415
        from ..models.l1_logistic import L1Logistic  # noqa: PLC0415
        from ..models.learned import Learned  # noqa: PLC0415
        from ..models.lloyd_max import LloydMax  # noqa: PLC0415
        from ..models.logsum import Logsum  # noqa: PLC0415
        from ..models.lp import Lp  # noqa: PLC0415
        from ..models.qiht import Qiht  # noqa: PLC0415
        from ..models.rademacher import Rademacher  # noqa: PLC0415
        from ..models.rfpi import Rfpi  # noqa: PLC0415
        from ..models.sign import Sign  # noqa: PLC0415
        from ..models.single_threshold import SingleThreshold  # noqa: PLC0415
        from ..models.tones import Tones  # noqa: PLC0415
        from ..models.transform_rows import TransformRows  # noqa: PLC0415
        from ..models.uniform import Uniform  # noqa: PLC0415
        from ..models.unknown_kind import UnknownKind  # noqa: PLC0415
        from ..models.unquantized import Unquantized  # noqa: PLC0415
        from ..models.uploaded import Uploaded  # noqa: PLC0415
        from ..models.vamp import Vamp  # noqa: PLC0415
        from ..models.wavelet import Wavelet  # noqa: PLC0415

        d = dict(src_dict)

        def _parse_sensing(
            data: object,
        ) -> Gaussian | Hadamard | Rademacher | TransformRows | UnknownKind | Uploaded:
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                sensing_type_0 = Gaussian.from_dict(data)

                return sensing_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                sensing_type_1 = Rademacher.from_dict(data)

                return sensing_type_1
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                sensing_type_2 = Hadamard.from_dict(data)

                return sensing_type_2
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                sensing_type_3 = Uploaded.from_dict(data)

                return sensing_type_3
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                sensing_type_4 = TransformRows.from_dict(data)

                return sensing_type_4
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            if not isinstance(data, dict):
                raise TypeError()
            sensing_type_5 = UnknownKind.from_dict(data)

            return sensing_type_5

        sensing = _parse_sensing(d.pop("sensing"))

        def _parse_quantizer(
            data: object,
        ) -> Custom | LloydMax | Sign | Uniform | UnknownKind | Unquantized | Unset:
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                quantizer_type_0 = Sign.from_dict(data)

                return quantizer_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                quantizer_type_1 = LloydMax.from_dict(data)

                return quantizer_type_1
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                quantizer_type_2 = Uniform.from_dict(data)

                return quantizer_type_2
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                quantizer_type_3 = Custom.from_dict(data)

                return quantizer_type_3
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                quantizer_type_4 = Unquantized.from_dict(data)

                return quantizer_type_4
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            if not isinstance(data, dict):
                raise TypeError()
            quantizer_type_5 = UnknownKind.from_dict(data)

            return quantizer_type_5

        quantizer = _parse_quantizer(d.pop("quantizer", UNSET))

        def _parse_basis(
            data: object,
        ) -> (
            AutoBasis
            | Dct
            | Dictionary
            | Fourier
            | Identity
            | Learned
            | Tones
            | UnknownKind
            | Unset
            | Wavelet
        ):
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                basis_type_0 = Identity.from_dict(data)

                return basis_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                basis_type_1 = Dct.from_dict(data)

                return basis_type_1
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                basis_type_2 = Wavelet.from_dict(data)

                return basis_type_2
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                basis_type_3 = Fourier.from_dict(data)

                return basis_type_3
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                basis_type_4 = Dictionary.from_dict(data)

                return basis_type_4
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                basis_type_5 = Learned.from_dict(data)

                return basis_type_5
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                basis_type_6 = Tones.from_dict(data)

                return basis_type_6
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                basis_type_7 = AutoBasis.from_dict(data)

                return basis_type_7
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            if not isinstance(data, dict):
                raise TypeError()
            basis_type_8 = UnknownKind.from_dict(data)

            return basis_type_8

        basis = _parse_basis(d.pop("basis", UNSET))

        def _parse_solver(
            data: object,
        ) -> (
            AqihtCg
            | AqihtCgdr
            | AqihtDr
            | Auto
            | Biht
            | Bpdn
            | Gamp
            | Iht
            | L0Prox
            | L1Logistic
            | Logsum
            | Lp
            | Qiht
            | Rfpi
            | SingleThreshold
            | UnknownKind
            | Unset
            | Vamp
        ):
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_0 = Auto.from_dict(data)

                return solver_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_1 = AqihtCg.from_dict(data)

                return solver_type_1
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_2 = AqihtCgdr.from_dict(data)

                return solver_type_2
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_3 = AqihtDr.from_dict(data)

                return solver_type_3
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_4 = Biht.from_dict(data)

                return solver_type_4
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_5 = Bpdn.from_dict(data)

                return solver_type_5
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_6 = Gamp.from_dict(data)

                return solver_type_6
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_7 = Iht.from_dict(data)

                return solver_type_7
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_8 = L0Prox.from_dict(data)

                return solver_type_8
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_9 = L1Logistic.from_dict(data)

                return solver_type_9
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_10 = Logsum.from_dict(data)

                return solver_type_10
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_11 = Lp.from_dict(data)

                return solver_type_11
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_12 = Qiht.from_dict(data)

                return solver_type_12
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_13 = Rfpi.from_dict(data)

                return solver_type_13
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_14 = SingleThreshold.from_dict(data)

                return solver_type_14
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            try:
                if not isinstance(data, dict):
                    raise TypeError()
                solver_type_15 = Vamp.from_dict(data)

                return solver_type_15
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            if not isinstance(data, dict):
                raise TypeError()
            solver_type_16 = UnknownKind.from_dict(data)

            return solver_type_16

        solver = _parse_solver(d.pop("solver", UNSET))

        complex_ = d.pop("complex", UNSET)

        def _parse_sample_rate(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        sample_rate = _parse_sample_rate(d.pop("sample_rate", UNSET))

        problem = cls(
            sensing=sensing,
            quantizer=quantizer,
            basis=basis,
            solver=solver,
            complex_=complex_,
            sample_rate=sample_rate,
        )

        return problem
