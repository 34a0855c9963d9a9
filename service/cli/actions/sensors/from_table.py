"""Create a sensor for each row of a CSV: all are checked first, and none is made twice."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Generic, TypeVar

from qcs_core import InputError, QcsError
from service.api.sensors.schemas import SensorRequest
from service.cli.actions.sensors.device_table import Row, read_devices
from service.cli.actions.sensors.fields import changed
from service.cli.inputs import read_file, reading
from service.cli.problem_flags import validated
from service.cli.remote import Json, Remote, path_of
from service.cli.terminal import counted, note, progress_bar

T = TypeVar("T")

_UNIQUE = ("id", "dev_eui")
_MOST_FAULTS = 20


@dataclass(frozen=True, slots=True)
class _Device:
    line: int
    definition: Json
    request: SensorRequest
    stored: Json | None
    """The sensor that an earlier run made from this row."""


def create_devices(remote: Remote, definition: Json, file: str) -> list[Json]:
    """The sensors in the order of their rows."""
    data = read_file(file)
    shared = {name: value for name, value in definition.items() if name not in _UNIQUE}
    with reading(file):
        devices = _checked(remote, shared, read_devices(data))
    sensors: list[Json] = []
    priors: dict[object, str] = {}
    with progress_bar("Creating") as progress:
        for device in devices:
            try:
                sensors.append(device.stored or _post(remote, device, priors))
            except QcsError as error:
                raise type(error)(
                    f"{file}: Line {device.line}: {error}\nThe {counted(len(sensors), 'row')} "
                    "before it exist as sensors. Run the command again to create the rest."
                ) from None
            progress(len(sensors) / len(devices))
    skipped = sum(device.stored is not None for device in devices)
    existed = f"; {skipped} existed already" * (skipped > 0)
    note(f"Created {counted(len(devices) - skipped, 'sensor')}{existed}.")
    return sensors


class _Owners(Generic[T]):
    """Who has each id and each LoRaWAN port. A sensor that names no port has all of its device."""

    def __init__(self) -> None:
        self._of_id: dict[str | None, T] = {}
        self._of_device: dict[str | None, dict[int | None, T]] = defaultdict(dict)

    def add(self, owner: T, id: str | None, dev_eui: str | None, port: int | None) -> None:
        self._of_id[id] = self._of_device[dev_eui][port] = owner

    def find(self, id: str | None, dev_eui: str | None, port: int | None) -> T | None:
        if id in self._of_id and id is not None:
            return self._of_id[id]
        ports = self._of_device[dev_eui] if dev_eui else {}
        return next(
            (owner for own, owner in ports.items() if own in (port, None) or not port), None
        )


def _checked(remote: Remote, shared: Json, rows: list[Row]) -> list[_Device]:
    sensors, lines = _Owners[str](), _Owners[int]()
    for sensor in remote.sensors():
        sensors.add(sensor["id"], sensor["id"], sensor["dev_eui"], sensor["f_port"])
    check_prior = cache(lambda id: remote.json("GET", path_of("priors", id)))
    devices, faults = [], []
    for line, changes in rows:
        try:
            request = _request(definition := changed(shared, changes))
            names = request.id, request.dev_eui, request.f_port
            if not (request.id or request.dev_eui):
                raise InputError("It needs an id or a dev_eui, by which a second run knows it.")
            if first := lines.find(*names):
                raise InputError(f"It has the same id or dev_eui as line {first}.")
            lines.add(line, *names)
            if request.prior_id is not None:
                check_prior(request.prior_id)
            stored = _same(remote, request, found) if (found := sensors.find(*names)) else None
            devices.append(_Device(line, definition, request, stored))
        except InputError as error:
            faults.append(f"Line {line}: {error}")
    if faults:
        head = f"Nothing was created, because of {counted(len(faults), 'row')}."
        more = [f"And {len(faults) - _MOST_FAULTS} more."] * (len(faults) > _MOST_FAULTS)
        raise InputError("\n".join([head, *faults[:_MOST_FAULTS], *more]))
    return devices


def _request(definition: Json) -> SensorRequest:
    request = validated(SensorRequest, definition)
    # Only the service knows the size of what is uploaded.
    if "uploaded" not in (request.sensing.kind, request.basis.kind):
        request.check()
    return request


def _same(remote: Remote, request: SensorRequest, id: str) -> Json:
    """The sensor that has this row's id or DevEUI. It must be what the row describes."""
    if request.id not in (None, id):
        raise InputError(f"The dev_eui {request.dev_eui} belongs to the sensor {id}.")
    stored = remote.json("GET", path_of("sensors", id))  # a list omits long fields
    stated = request.model_dump(mode="json", exclude_unset=True, exclude_none=True)
    if different := list(_differences(stated, stored)):
        raise InputError(
            f"The sensor {stored['id']} exists with another {', '.join(different)}. Change it "
            "with `qcs sensors update`, or leave the row out."
        )
    return stored


def _differences(stated: Any, stored: Any, path: tuple[str, ...] = ()) -> Iterator[str]:
    """What the row leaves open does not count."""
    if isinstance(stated, list) and isinstance(stored, list) and len(stated) == len(stored):
        if any(any(_differences(*pair, path)) for pair in zip(stated, stored, strict=True)):
            yield ".".join(path)
    elif isinstance(stated, dict) and isinstance(stored, dict):
        for name, value in stated.items():
            yield from _differences(value, stored.get(name), (*path, name))
    elif stated != stored:
        yield ".".join(path)


def _post(remote: Remote, device: _Device, priors: dict[object, str]) -> Json:
    """A calibration is sent and learned from once, and later rows name its prior."""
    request, definition = device.request, device.definition
    source = request.calibration, request.sensing.n, request.basis.model_dump_json()
    if request.calibration is not None and source in priors:
        definition = definition | {"calibration": None, "prior_id": priors[source]}
    sensor = remote.json("POST", "/v1/sensors", json=definition)
    priors[source] = sensor["prior_id"]
    return sensor
