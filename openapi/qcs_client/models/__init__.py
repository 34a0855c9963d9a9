"""Contains all the data models used in inputs/outputs"""

from .acknowledgement import Acknowledgement
from .acknowledgement_outcome import AcknowledgementOutcome
from .active_alert import ActiveAlert
from .alert import Alert
from .alert_page import AlertPage
from .alert_status import AlertStatus
from .alert_tags import AlertTags
from .aqiht_cg import AqihtCg
from .aqiht_cg_aim import AqihtCgAim
from .aqiht_cgdr import AqihtCgdr
from .aqiht_cgdr_aim import AqihtCgdrAim
from .aqiht_dr import AqihtDr
from .aqiht_dr_aim import AqihtDrAim
from .auto import Auto
from .auto_basis import AutoBasis
from .band import Band
from .biht import Biht
from .biht_loss import BihtLoss
from .bpdn import Bpdn
from .channel import Channel
from .channel_method import ChannelMethod
from .channel_spectrum import ChannelSpectrum
from .chirp_stack_device import ChirpStackDevice
from .chirp_stack_uplink import ChirpStackUplink
from .choice import Choice
from .create_prior_decimal_type_0 import CreatePriorDecimalType0
from .create_prior_layout_type_0 import CreatePriorLayoutType0
from .custom import Custom
from .dct import Dct
from .deletion import Deletion
from .dictionary import Dictionary
from .dither import Dither
from .download_result_format import DownloadResultFormat
from .encode_recording_decimal_type_0 import EncodeRecordingDecimalType0
from .encode_recording_kind_type_0 import EncodeRecordingKindType0
from .encode_recording_layout_type_0 import EncodeRecordingLayoutType0
from .encode_recording_rounding_type_0 import EncodeRecordingRoundingType0
from .encoding import Encoding
from .example import Example
from .example_basis import ExampleBasis
from .example_format import ExampleFormat
from .example_list import ExampleList
from .feature_item import FeatureItem
from .feature_item_bands import FeatureItemBands
from .feature_item_bands_max_type_0 import FeatureItemBandsMaxType0
from .field_error import FieldError
from .fourier import Fourier
from .frame import Frame
from .frame_result import FrameResult
from .frame_result_scale import FrameResultScale
from .gamp import Gamp
from .gaussian import Gaussian
from .get_features_format import GetFeaturesFormat
from .get_seeded_matrix_kind import GetSeededMatrixKind
from .get_signal_format import GetSignalFormat
from .hadamard import Hadamard
from .hardware import Hardware
from .health import Health
from .health_state import HealthState
from .identity import Identity
from .iht import Iht
from .iht_acceleration import IhtAcceleration
from .interval import Interval
from .job import Job
from .job_error import JobError
from .job_page import JobPage
from .job_request import JobRequest
from .job_status import JobStatus
from .job_summary import JobSummary
from .l0_prox import L0Prox
from .l0_prox_penalty import L0ProxPenalty
from .l1_logistic import L1Logistic
from .learned import Learned
from .limit import Limit
from .limit_feature import LimitFeature
from .list_sensors_sort import ListSensorsSort
from .list_sensors_state_type_0_item import ListSensorsStateType0Item
from .listed_dither import ListedDither
from .liveness import Liveness
from .liveness_status import LivenessStatus
from .lloyd_max import LloydMax
from .logsum import Logsum
from .lp import Lp
from .matrix_page import MatrixPage
from .metrics import Metrics
from .original import Original
from .original_frame import OriginalFrame
from .plot_result_format import PlotResultFormat
from .prior_page import PriorPage
from .prior_request import PriorRequest
from .problem import Problem
from .problem_details import ProblemDetails
from .qiht import Qiht
from .rademacher import Rademacher
from .readiness import Readiness
from .readiness_status import ReadinessStatus
from .redecoded import Redecoded
from .result import Result
from .rfpi import Rfpi
from .sensor import Sensor
from .sensor_bit_order import SensorBitOrder
from .sensor_features import SensorFeatures
from .sensor_features_scale import SensorFeaturesScale
from .sensor_header_item import SensorHeaderItem
from .sensor_page import SensorPage
from .sensor_patch import SensorPatch
from .sensor_request import SensorRequest
from .sensor_request_bit_order import SensorRequestBitOrder
from .sensor_request_header_item import SensorRequestHeaderItem
from .sensor_request_tags import SensorRequestTags
from .sensor_signal import SensorSignal
from .sensor_signal_scale import SensorSignalScale
from .sensor_spectrum import SensorSpectrum
from .sensor_spectrum_scale import SensorSpectrumScale
from .sensor_tags import SensorTags
from .sensor_version import SensorVersion
from .sensor_versions import SensorVersions
from .sign import Sign
from .single_threshold import SingleThreshold
from .solver_entry import SolverEntry
from .solver_entry_options import SolverEntryOptions
from .solver_list import SolverList
from .stored_matrix import StoredMatrix
from .stored_prior import StoredPrior
from .stored_prior_source import StoredPriorSource
from .things_stack_device import ThingsStackDevice
from .things_stack_event import ThingsStackEvent
from .things_stack_uplink import ThingsStackUplink
from .tone import Tone
from .tones import Tones
from .transform_rows import TransformRows
from .transform_rows_entries import TransformRowsEntries
from .transform_rows_order_type_0 import TransformRowsOrderType0
from .transform_rows_transform import TransformRowsTransform
from .uniform import Uniform
from .uniform_rounding import UniformRounding
from .unknown_kind import UnknownKind
from .unquantized import Unquantized
from .uplink import Uplink
from .uplinks_accepted import UplinksAccepted
from .upload_matrix_decimal_type_0 import UploadMatrixDecimalType0
from .upload_matrix_stack_type_0 import UploadMatrixStackType0
from .uploaded import Uploaded
from .vamp import Vamp
from .vamp_covariance import VampCovariance
from .wavelet import Wavelet
from .webhook_delivery import WebhookDelivery
from .webhook_delivery_status import WebhookDeliveryStatus
from .webhook_secret import WebhookSecret

__all__ = (
    "Acknowledgement",
    "AcknowledgementOutcome",
    "ActiveAlert",
    "Alert",
    "AlertPage",
    "AlertStatus",
    "AlertTags",
    "AqihtCg",
    "AqihtCgAim",
    "AqihtCgdr",
    "AqihtCgdrAim",
    "AqihtDr",
    "AqihtDrAim",
    "Auto",
    "AutoBasis",
    "Band",
    "Biht",
    "BihtLoss",
    "Bpdn",
    "Channel",
    "ChannelMethod",
    "ChannelSpectrum",
    "ChirpStackDevice",
    "ChirpStackUplink",
    "Choice",
    "CreatePriorDecimalType0",
    "CreatePriorLayoutType0",
    "Custom",
    "Dct",
    "Deletion",
    "Dictionary",
    "Dither",
    "DownloadResultFormat",
    "EncodeRecordingDecimalType0",
    "EncodeRecordingKindType0",
    "EncodeRecordingLayoutType0",
    "EncodeRecordingRoundingType0",
    "Encoding",
    "Example",
    "ExampleBasis",
    "ExampleFormat",
    "ExampleList",
    "FeatureItem",
    "FeatureItemBands",
    "FeatureItemBandsMaxType0",
    "FieldError",
    "Fourier",
    "Frame",
    "FrameResult",
    "FrameResultScale",
    "Gamp",
    "Gaussian",
    "GetFeaturesFormat",
    "GetSeededMatrixKind",
    "GetSignalFormat",
    "Hadamard",
    "Hardware",
    "Health",
    "HealthState",
    "Identity",
    "Iht",
    "IhtAcceleration",
    "Interval",
    "Job",
    "JobError",
    "JobPage",
    "JobRequest",
    "JobStatus",
    "JobSummary",
    "L0Prox",
    "L0ProxPenalty",
    "L1Logistic",
    "Learned",
    "Limit",
    "LimitFeature",
    "ListedDither",
    "ListSensorsSort",
    "ListSensorsStateType0Item",
    "Liveness",
    "LivenessStatus",
    "LloydMax",
    "Logsum",
    "Lp",
    "MatrixPage",
    "Metrics",
    "Original",
    "OriginalFrame",
    "PlotResultFormat",
    "PriorPage",
    "PriorRequest",
    "Problem",
    "ProblemDetails",
    "Qiht",
    "Rademacher",
    "Readiness",
    "ReadinessStatus",
    "Redecoded",
    "Result",
    "Rfpi",
    "Sensor",
    "SensorBitOrder",
    "SensorFeatures",
    "SensorFeaturesScale",
    "SensorHeaderItem",
    "SensorPage",
    "SensorPatch",
    "SensorRequest",
    "SensorRequestBitOrder",
    "SensorRequestHeaderItem",
    "SensorRequestTags",
    "SensorSignal",
    "SensorSignalScale",
    "SensorSpectrum",
    "SensorSpectrumScale",
    "SensorTags",
    "SensorVersion",
    "SensorVersions",
    "Sign",
    "SingleThreshold",
    "SolverEntry",
    "SolverEntryOptions",
    "SolverList",
    "StoredMatrix",
    "StoredPrior",
    "StoredPriorSource",
    "ThingsStackDevice",
    "ThingsStackEvent",
    "ThingsStackUplink",
    "Tone",
    "Tones",
    "TransformRows",
    "TransformRowsEntries",
    "TransformRowsOrderType0",
    "TransformRowsTransform",
    "Uniform",
    "UniformRounding",
    "UnknownKind",
    "Unquantized",
    "Uplink",
    "UplinksAccepted",
    "Uploaded",
    "UploadMatrixDecimalType0",
    "UploadMatrixStackType0",
    "Vamp",
    "VampCovariance",
    "Wavelet",
    "WebhookDelivery",
    "WebhookDeliveryStatus",
    "WebhookSecret",
)
