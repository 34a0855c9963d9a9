"""Check a sensor's bands, limits and alert_url against the rest of its definition."""

from collections.abc import Collection

from qcs_core import InputError
from qcs_core.frames.watching import Limit
from service.api.sensors.schemas import SensorRequest
from workers.allow_list import AllowList
from workers.settings import Settings
from workers.webhooks.destination import Destination


def check_watching(sensor: SensorRequest, settings: Settings) -> None:
    if sensor.alert_url is not None:
        Destination.parse(sensor.alert_url, "alert_url").check(AllowList(settings.webhook_hosts))
    for field in ("bands", "limits"):
        if getattr(sensor, field) and not sensor.sample_rate:
            raise _fault(
                f"only a sensor with a history has features; expected a sample_rate, or no {field}",
                field,
            )
    _check_bands(sensor)
    for index, limit in enumerate(sensor.limits):
        _check_limit(sensor, limit, index)


def _check_bands(sensor: SensorRequest) -> None:
    highest, names = (sensor.sample_rate or 0) / 2, [band.name for band in sensor.bands]
    for index, band in enumerate(sensor.bands):
        if band.name in names[:index]:
            detail = f"two bands are called {band.name!r}; expected a name for each"
            raise _fault(detail, "bands", index, "name")
        if band.high > highest:
            detail = f"got {band.high:g} Hz; expected at most {highest:g}, half of sample_rate"
            raise _fault(detail, "bands", index, "high")


def _check_limit(sensor: SensorRequest, limit: Limit, index: int) -> None:
    """A limit that no frame could ever pass would look like a machine that is well."""
    if limit in sensor.limits[:index]:
        raise _fault("it repeats an earlier limit; expected each once", "limits", index)
    _check_name(limit.band, [band.name for band in sensor.bands], index, "band")
    channels = [channel.name for channel in sensor.channels or ()] or ["signal"]
    _check_name(limit.channel, channels, index, "channel")
    needed = {"mean": "mean", "rms": "norm", "peak": "norm"}.get(limit.feature)
    if needed and sensor.quantizer.scale_free and not {needed, "norm"} & set(sensor.header):
        detail = (
            f"signs alone do not tell a frame's {limit.feature}; expected {needed!r} in header, "
            "or a quantizer with dither or more bits"
        )
    elif limit.feature == "novelty" and not (sensor.learn or sensor.prior_id or sensor.calibration):
        detail = "only a prior gives frames a novelty; expected learn or a prior_id"
    elif limit.feature == "estimated_snr_db" and not sensor.solver.about.bayesian:
        detail = f"the solver {sensor.solver.name!r} gives no error estimate; expected 'auto'"
    else:
        return
    raise _fault(detail, "limits", index, "feature")


def _check_name(name: str | None, names: Collection[str], index: int, kind: str) -> None:
    if name is not None and name not in names:
        expected = f"one of {', '.join(map(repr, names))}" if names else f"it in {kind}s"
        detail = f"the sensor has no {kind} {name!r}; expected {expected}"
        raise _fault(detail, "limits", index, kind)


def _fault(detail: str, *path: str | int) -> InputError:
    name = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return InputError(f"{name[1:]}: {detail}.", pointer="".join(f"/{step}" for step in path))
