from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from attrs import define as _attrs_define

from ..models.sensor_request_bit_order import (
    SensorRequestBitOrder,
    check_sensor_request_bit_order,
)
from ..models.sensor_request_header_item import (
    SensorRequestHeaderItem,
    check_sensor_request_header_item,
)
from ..types import UNSET, Unset

if TYPE_CHECKING:
    from ..models.aqiht_cg import AqihtCg
    from ..models.aqiht_cgdr import AqihtCgdr
    from ..models.aqiht_dr import AqihtDr
    from ..models.auto import Auto
    from ..models.auto_basis import AutoBasis
    from ..models.band import Band
    from ..models.biht import Biht
    from ..models.bpdn import Bpdn
    from ..models.channel import Channel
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
    from ..models.limit import Limit
    from ..models.lloyd_max import LloydMax
    from ..models.logsum import Logsum
    from ..models.lp import Lp
    from ..models.qiht import Qiht
    from ..models.rademacher import Rademacher
    from ..models.rfpi import Rfpi
    from ..models.sensor_request_tags import SensorRequestTags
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


T = TypeVar("T", bound="SensorRequest")


@_attrs_define
class SensorRequest:
    """How a sensor measures and packs its frames. Only `sensing` is required.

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
        complex_ (bool | Unset): The signal is complex. A frame then has 2m codes: that of the real and that of the
            imaginary part, for each measurement in turn. Default: False.
        sample_rate (float | None | Unset): Samples a second in each channel.
        name (None | str | Unset): A label of your own.
        header (list[SensorRequestHeaderItem] | Unset): What comes before the codes of each frame, in this order,
            little-endian: `counter` (uint16), `mean` (float32), `norm` (float32).
        bit_order (SensorRequestBitOrder | Unset): Whether bytes and codes begin with their most or least significant
            bit. Default: 'msb'.
        channels (list[Channel] | None | Unset): The signals that are sampled together; by default one, with no name. A
            frame is the counter once, and then each channel's mean, norm and codes in turn.
        packet_bytes (int | None | Unset): Frames travel as packets of this size, any of which may be lost. A packet
            always has its frame's counter, so this adds `counter` to `header`.
        id (None | str | Unset): An id of your own: up to 100 letters, digits and `. _ : -`, starting with a letter or a
            digit. By default one is made.
        tags (SensorRequestTags | Unset): Texts of your own, each under a name, by which the list can be filtered.
        prior_id (None | str | Unset): A stored prior to use, or with `learn` to start from.
        learn (bool | Unset): Carry what each job learns about the signal over to the next. Default: False.
        include_signal (bool | Unset): False leaves `signal` out of the results. Default: True.
        webhook_url (None | str | Unset): Where to post a job when it ends. The operator must have listed the host.
        alert_url (None | str | Unset): Where to post its alerts. The operator must have listed the host.
        bands (list[Band] | Unset): Each frame's features include the RMS in these.
        limits (list[Limit] | Unset): A feature that passes one raises an alert.
        silent_after_seconds (float | None | Unset): It counts as `silent` once nothing has come for this long. By
            default, five of its usual pauses.
        dev_eui (None | str | Unset): The LoRaWAN device whose uplinks are this sensor's frames: 16 hex digits.
        f_port (int | None | Unset): Take uplinks on this LoRaWAN port only; by default on any.
        packet_wait_seconds (float | None | Unset): Decode a frame that lacks packets once none has come for this long.
            By default it is four of the pauses that were seen between its packets, and at least 5 s.
        calibration (None | str | Unset): An example of the signal, as `qcs plan` writes it: whole frames of little-
            endian float32, in base64. A prior is learned from it and stored, and the sensor gets that `prior_id`.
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
    name: None | str | Unset = UNSET
    header: list[SensorRequestHeaderItem] | Unset = UNSET
    bit_order: SensorRequestBitOrder | Unset = "msb"
    channels: list[Channel] | None | Unset = UNSET
    packet_bytes: int | None | Unset = UNSET
    id: None | str | Unset = UNSET
    tags: SensorRequestTags | Unset = UNSET
    prior_id: None | str | Unset = UNSET
    learn: bool | Unset = False
    include_signal: bool | Unset = True
    webhook_url: None | str | Unset = UNSET
    alert_url: None | str | Unset = UNSET
    bands: list[Band] | Unset = UNSET
    limits: list[Limit] | Unset = UNSET
    silent_after_seconds: float | None | Unset = UNSET
    dev_eui: None | str | Unset = UNSET
    f_port: int | None | Unset = UNSET
    packet_wait_seconds: float | None | Unset = UNSET
    calibration: None | str | Unset = UNSET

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

        name: None | str | Unset
        if isinstance(self.name, Unset):
            name = UNSET
        else:
            name = self.name

        header: list[str] | Unset = UNSET
        if not isinstance(self.header, Unset):
            header = []
            for header_item_data in self.header:
                header_item: str = header_item_data
                header.append(header_item)

        bit_order: str | Unset = UNSET
        if not isinstance(self.bit_order, Unset):
            bit_order = self.bit_order

        channels: list[dict[str, Any]] | None | Unset
        if isinstance(self.channels, Unset):
            channels = UNSET
        elif isinstance(self.channels, list):
            channels = []
            for channels_type_0_item_data in self.channels:
                channels_type_0_item = channels_type_0_item_data.to_dict()
                channels.append(channels_type_0_item)

        else:
            channels = self.channels

        packet_bytes: int | None | Unset
        if isinstance(self.packet_bytes, Unset):
            packet_bytes = UNSET
        else:
            packet_bytes = self.packet_bytes

        id: None | str | Unset
        if isinstance(self.id, Unset):
            id = UNSET
        else:
            id = self.id

        tags: dict[str, Any] | Unset = UNSET
        if not isinstance(self.tags, Unset):
            tags = self.tags.to_dict()

        prior_id: None | str | Unset
        if isinstance(self.prior_id, Unset):
            prior_id = UNSET
        else:
            prior_id = self.prior_id

        learn = self.learn

        include_signal = self.include_signal

        webhook_url: None | str | Unset
        if isinstance(self.webhook_url, Unset):
            webhook_url = UNSET
        else:
            webhook_url = self.webhook_url

        alert_url: None | str | Unset
        if isinstance(self.alert_url, Unset):
            alert_url = UNSET
        else:
            alert_url = self.alert_url

        bands: list[dict[str, Any]] | Unset = UNSET
        if not isinstance(self.bands, Unset):
            bands = []
            for bands_item_data in self.bands:
                bands_item = bands_item_data.to_dict()
                bands.append(bands_item)

        limits: list[dict[str, Any]] | Unset = UNSET
        if not isinstance(self.limits, Unset):
            limits = []
            for limits_item_data in self.limits:
                limits_item = limits_item_data.to_dict()
                limits.append(limits_item)

        silent_after_seconds: float | None | Unset
        if isinstance(self.silent_after_seconds, Unset):
            silent_after_seconds = UNSET
        else:
            silent_after_seconds = self.silent_after_seconds

        dev_eui: None | str | Unset
        if isinstance(self.dev_eui, Unset):
            dev_eui = UNSET
        else:
            dev_eui = self.dev_eui

        f_port: int | None | Unset
        if isinstance(self.f_port, Unset):
            f_port = UNSET
        else:
            f_port = self.f_port

        packet_wait_seconds: float | None | Unset
        if isinstance(self.packet_wait_seconds, Unset):
            packet_wait_seconds = UNSET
        else:
            packet_wait_seconds = self.packet_wait_seconds

        calibration: None | str | Unset
        if isinstance(self.calibration, Unset):
            calibration = UNSET
        else:
            calibration = self.calibration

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
        if name is not UNSET:
            field_dict["name"] = name
        if header is not UNSET:
            field_dict["header"] = header
        if bit_order is not UNSET:
            field_dict["bit_order"] = bit_order
        if channels is not UNSET:
            field_dict["channels"] = channels
        if packet_bytes is not UNSET:
            field_dict["packet_bytes"] = packet_bytes
        if id is not UNSET:
            field_dict["id"] = id
        if tags is not UNSET:
            field_dict["tags"] = tags
        if prior_id is not UNSET:
            field_dict["prior_id"] = prior_id
        if learn is not UNSET:
            field_dict["learn"] = learn
        if include_signal is not UNSET:
            field_dict["include_signal"] = include_signal
        if webhook_url is not UNSET:
            field_dict["webhook_url"] = webhook_url
        if alert_url is not UNSET:
            field_dict["alert_url"] = alert_url
        if bands is not UNSET:
            field_dict["bands"] = bands
        if limits is not UNSET:
            field_dict["limits"] = limits
        if silent_after_seconds is not UNSET:
            field_dict["silent_after_seconds"] = silent_after_seconds
        if dev_eui is not UNSET:
            field_dict["dev_eui"] = dev_eui
        if f_port is not UNSET:
            field_dict["f_port"] = f_port
        if packet_wait_seconds is not UNSET:
            field_dict["packet_wait_seconds"] = packet_wait_seconds
        if calibration is not UNSET:
            field_dict["calibration"] = calibration

        return field_dict

    @classmethod
    def from_dict(cls: type[T], src_dict: Mapping[str, Any]) -> T:
        from ..models.aqiht_cg import AqihtCg  # noqa: PLC0415
        from ..models.aqiht_cgdr import AqihtCgdr  # noqa: PLC0415
        from ..models.aqiht_dr import AqihtDr  # noqa: PLC0415
        from ..models.auto import Auto  # noqa: PLC0415
        from ..models.auto_basis import AutoBasis  # noqa: PLC0415
        from ..models.band import Band  # noqa: PLC0415
        from ..models.biht import Biht  # noqa: PLC0415
        from ..models.bpdn import Bpdn  # noqa: PLC0415
        from ..models.channel import Channel  # noqa: PLC0415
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
        from ..models.limit import Limit  # noqa: PLC0415
        from ..models.lloyd_max import LloydMax  # noqa: PLC0415
        from ..models.logsum import Logsum  # noqa: PLC0415
        from ..models.lp import Lp  # noqa: PLC0415
        from ..models.qiht import Qiht  # noqa: PLC0415
        from ..models.rademacher import Rademacher  # noqa: PLC0415
        from ..models.rfpi import Rfpi  # noqa: PLC0415
        from ..models.sensor_request_tags import SensorRequestTags  # noqa: PLC0415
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

        def _parse_name(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        name = _parse_name(d.pop("name", UNSET))

        _header = d.pop("header", UNSET)
        header: list[SensorRequestHeaderItem] | Unset = UNSET
        if _header is not UNSET:
            header = []
            for header_item_data in _header:
                header_item = check_sensor_request_header_item(header_item_data)

                header.append(header_item)

        _bit_order = d.pop("bit_order", UNSET)
        bit_order: SensorRequestBitOrder | Unset
        if isinstance(_bit_order, Unset):
            bit_order = UNSET
        else:
            bit_order = check_sensor_request_bit_order(_bit_order)

        def _parse_channels(data: object) -> list[Channel] | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            try:
                if not isinstance(data, list):
                    raise TypeError()
                channels_type_0 = []
                _channels_type_0 = data
                for channels_type_0_item_data in _channels_type_0:
                    channels_type_0_item = Channel.from_dict(channels_type_0_item_data)

                    channels_type_0.append(channels_type_0_item)

                return channels_type_0
            except (TypeError, ValueError, AttributeError, KeyError):
                pass
            return cast(list[Channel] | None | Unset, data)

        channels = _parse_channels(d.pop("channels", UNSET))

        def _parse_packet_bytes(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        packet_bytes = _parse_packet_bytes(d.pop("packet_bytes", UNSET))

        def _parse_id(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        id = _parse_id(d.pop("id", UNSET))

        _tags = d.pop("tags", UNSET)
        tags: SensorRequestTags | Unset
        if isinstance(_tags, Unset):
            tags = UNSET
        else:
            tags = SensorRequestTags.from_dict(_tags)

        def _parse_prior_id(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        prior_id = _parse_prior_id(d.pop("prior_id", UNSET))

        learn = d.pop("learn", UNSET)

        include_signal = d.pop("include_signal", UNSET)

        def _parse_webhook_url(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        webhook_url = _parse_webhook_url(d.pop("webhook_url", UNSET))

        def _parse_alert_url(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        alert_url = _parse_alert_url(d.pop("alert_url", UNSET))

        _bands = d.pop("bands", UNSET)
        bands: list[Band] | Unset = UNSET
        if _bands is not UNSET:
            bands = []
            for bands_item_data in _bands:
                bands_item = Band.from_dict(bands_item_data)

                bands.append(bands_item)

        _limits = d.pop("limits", UNSET)
        limits: list[Limit] | Unset = UNSET
        if _limits is not UNSET:
            limits = []
            for limits_item_data in _limits:
                limits_item = Limit.from_dict(limits_item_data)

                limits.append(limits_item)

        def _parse_silent_after_seconds(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        silent_after_seconds = _parse_silent_after_seconds(d.pop("silent_after_seconds", UNSET))

        def _parse_dev_eui(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        dev_eui = _parse_dev_eui(d.pop("dev_eui", UNSET))

        def _parse_f_port(data: object) -> int | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(int | None | Unset, data)

        f_port = _parse_f_port(d.pop("f_port", UNSET))

        def _parse_packet_wait_seconds(data: object) -> float | None | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(float | None | Unset, data)

        packet_wait_seconds = _parse_packet_wait_seconds(d.pop("packet_wait_seconds", UNSET))

        def _parse_calibration(data: object) -> None | str | Unset:
            if data is None:
                return data
            if isinstance(data, Unset):
                return data
            return cast(None | str | Unset, data)

        calibration = _parse_calibration(d.pop("calibration", UNSET))

        sensor_request = cls(
            sensing=sensing,
            quantizer=quantizer,
            basis=basis,
            solver=solver,
            complex_=complex_,
            sample_rate=sample_rate,
            name=name,
            header=header,
            bit_order=bit_order,
            channels=channels,
            packet_bytes=packet_bytes,
            id=id,
            tags=tags,
            prior_id=prior_id,
            learn=learn,
            include_signal=include_signal,
            webhook_url=webhook_url,
            alert_url=alert_url,
            bands=bands,
            limits=limits,
            silent_after_seconds=silent_after_seconds,
            dev_eui=dev_eui,
            f_port=f_port,
            packet_wait_seconds=packet_wait_seconds,
            calibration=calibration,
        )

        return sensor_request
