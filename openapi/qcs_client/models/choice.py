from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar

from attrs import define as _attrs_define
from attrs import field as _attrs_field

if TYPE_CHECKING:
    from ..models.aqiht_cg import AqihtCg
    from ..models.aqiht_cgdr import AqihtCgdr
    from ..models.aqiht_dr import AqihtDr
    from ..models.auto import Auto
    from ..models.auto_basis import AutoBasis
    from ..models.biht import Biht
    from ..models.bpdn import Bpdn
    from ..models.dct import Dct
    from ..models.dictionary import Dictionary
    from ..models.fourier import Fourier
    from ..models.gamp import Gamp
    from ..models.identity import Identity
    from ..models.iht import Iht
    from ..models.l0_prox import L0Prox
    from ..models.l1_logistic import L1Logistic
    from ..models.learned import Learned
    from ..models.logsum import Logsum
    from ..models.lp import Lp
    from ..models.qiht import Qiht
    from ..models.rfpi import Rfpi
    from ..models.single_threshold import SingleThreshold
    from ..models.tones import Tones
    from ..models.unknown_kind import UnknownKind
    from ..models.vamp import Vamp
    from ..models.wavelet import Wavelet


T = TypeVar("T", bound="Choice")


@_attrs_define
class Choice:
    """The method that gave a result. Put both fields in a request to ask for it directly.

    Attributes:
        solver (AqihtCg | AqihtCgdr | AqihtDr | Auto | Biht | Bpdn | Gamp | Iht | L0Prox | L1Logistic | Logsum | Lp |
            Qiht | Rfpi | SingleThreshold | UnknownKind | Vamp):
        basis (AutoBasis | Dct | Dictionary | Fourier | Identity | Learned | Tones | UnknownKind | Wavelet):
    """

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
        | Vamp
    )
    basis: (
        AutoBasis | Dct | Dictionary | Fourier | Identity | Learned | Tones | UnknownKind | Wavelet
    )
    additional_properties: dict[str, Any] = _attrs_field(init=False, factory=dict)

    def to_dict(self) -> dict[str, Any]:
        from ..models.aqiht_cg import AqihtCg  # noqa: PLC0415
        from ..models.aqiht_cgdr import AqihtCgdr  # noqa: PLC0415
        from ..models.aqiht_dr import AqihtDr  # noqa: PLC0415
        from ..models.auto import Auto  # noqa: PLC0415
        from ..models.auto_basis import AutoBasis  # noqa: PLC0415
        from ..models.biht import Biht  # noqa: PLC0415
        from ..models.bpdn import Bpdn  # noqa: PLC0415
        from ..models.dct import Dct  # noqa: PLC0415
        from ..models.dictionary import Dictionary  # noqa: PLC0415
        from ..models.fourier import Fourier  # noqa: PLC0415
        from ..models.gamp import Gamp  # noqa: PLC0415
        from ..models.identity import Identity  # noqa: PLC0415
        from ..models.iht import Iht  # noqa: PLC0415
        from ..models.l0_prox import L0Prox  # noqa: PLC0415
        from ..models.l1_logistic import L1Logistic  # noqa: PLC0415
        from ..models.learned import Learned  # noqa: PLC0415
        from ..models.logsum import Logsum  # noqa: PLC0415
        from ..models.lp import Lp  # noqa: PLC0415
        from ..models.qiht import Qiht  # noqa: PLC0415
        from ..models.rfpi import Rfpi  # noqa: PLC0415
        from ..models.single_threshold import SingleThreshold  # noqa: PLC0415
        from ..models.tones import Tones  # noqa: PLC0415
        from ..models.vamp import Vamp  # noqa: PLC0415
        from ..models.wavelet import Wavelet  # noqa: PLC0415

        solver: dict[str, Any]
        if isinstance(self.solver, Auto):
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

        basis: dict[str, Any]
        if isinstance(self.basis, Identity):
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

        field_dict: dict[str, Any] = {}
        field_dict.update(self.additional_properties)
        field_dict.update(
            {
                "solver": solver,
                "basis": basis,
            }
        )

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
        from ..models.dct import Dct  # noqa: PLC0415
        from ..models.dictionary import Dictionary  # noqa: PLC0415
        from ..models.fourier import Fourier  # noqa: PLC0415
        from ..models.gamp import Gamp  # noqa: PLC0415
        from ..models.identity import Identity  # noqa: PLC0415
        from ..models.iht import Iht  # noqa: PLC0415
        from ..models.l0_prox import L0Prox  # noqa: PLC0415
        from ..models.l1_logistic import L1Logistic  # noqa: PLC0415
        from ..models.learned import Learned  # noqa: PLC0415
        from ..models.logsum import Logsum  # noqa: PLC0415
        from ..models.lp import Lp  # noqa: PLC0415
        from ..models.qiht import Qiht  # noqa: PLC0415
        from ..models.rfpi import Rfpi  # noqa: PLC0415
        from ..models.single_threshold import SingleThreshold  # noqa: PLC0415
        from ..models.tones import Tones  # noqa: PLC0415
        from ..models.unknown_kind import UnknownKind  # noqa: PLC0415
        from ..models.vamp import Vamp  # noqa: PLC0415
        from ..models.wavelet import Wavelet  # noqa: PLC0415

        d = dict(src_dict)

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
            | Vamp
        ):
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

        solver = _parse_solver(d.pop("solver"))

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
            | Wavelet
        ):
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

        basis = _parse_basis(d.pop("basis"))

        choice = cls(
            solver=solver,
            basis=basis,
        )

        choice.additional_properties = d
        return choice

    @property
    def additional_keys(self) -> list[str]:
        return list(self.additional_properties.keys())

    def __getitem__(self, key: str) -> Any:
        return self.additional_properties[key]

    def __setitem__(self, key: str, value: Any) -> None:
        self.additional_properties[key] = value

    def __delitem__(self, key: str) -> None:
        del self.additional_properties[key]

    def __contains__(self, key: str) -> bool:
        return key in self.additional_properties
