"""A client for the qcs service.

`Service` takes and returns NumPy arrays. `api`, `models` and the two `Client` classes are
generated from the service's OpenAPI document.
"""

from qcs_client.arrays import Recovery
from qcs_client.client import AuthenticatedClient, Client
from qcs_client.exceptions import (
    AccessError,
    ApiError,
    ConflictError,
    InvalidRequestError,
    JobFailedError,
    NotFoundError,
    ServiceError,
    UnavailableError,
    WaitTimeoutError,
)
from qcs_client.history import Signal, Spectrum
from qcs_client.service import Service
from qcs_client.uplinks import StoredUplink

__all__ = [
    "AccessError",
    "ApiError",
    "AuthenticatedClient",
    "Client",
    "ConflictError",
    "InvalidRequestError",
    "JobFailedError",
    "NotFoundError",
    "Recovery",
    "Service",
    "ServiceError",
    "Signal",
    "Spectrum",
    "StoredUplink",
    "UnavailableError",
    "WaitTimeoutError",
]
