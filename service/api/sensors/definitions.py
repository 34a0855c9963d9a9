"""Check a sensor's definition, and give it the form in which it is stored."""

from fastapi import Request

from qcs_core import InputError
from qcs_core.bases import AutoBasis, Learned
from service.api.jobs.row_lists import stored_apart
from service.api.jobs.submission import checked_problem
from service.api.jobs.webhook import check_webhook_url
from service.api.priors import sources
from service.api.sensors.schemas import SensorRequest
from service.api.sensors.watching import check_watching
from service.http.caller import Tenant
from workers.database.connection import NO_DATABASE


async def checked_definition(request: Request, caller: Tenant, sensor: SensorRequest) -> str:
    """As JSON. A calibration is stored as a prior, and long lists as a matrix."""
    problem = await checked_problem(
        caller, sensor, frame_count=sensor.channel_count, prior_id=sensor.prior_id
    )
    check_webhook_url(sensor.webhook_url, caller.settings)
    _check_learning(sensor)
    check_watching(sensor, caller.settings)
    if sensor.sample_rate and sensor.complex:
        raise InputError(
            "sample_rate turns the history on, which holds real samples only, but complex is "
            "true; leave sample_rate out, and read the signal from the sensor's jobs",
            pointer="/sample_rate",
        )
    if sensor.sample_rate and caller.backend.database is None:
        raise InputError(
            f"sample_rate turns the history on, but {NO_DATABASE}", pointer="/sample_rate"
        )
    prior_id = sensor.prior_id
    if sensor.calibration is not None:
        prior = await sources.from_calibration(request, sensor.calibration, problem)
        prior_id = (await sources.store(caller, prior, "recording")).id
    problem = await stored_apart(caller, problem)
    return problem.model_copy(update={"prior_id": prior_id}).model_dump_json(exclude={"id"})


def _check_learning(sensor: SensorRequest) -> None:
    if not sensor.learn:
        return
    sensor.check_takes_prior(pointer="/learn")
    if not sensor.solver.about.bayesian:
        raise InputError(
            f"learn needs a solver that uses a prior, but solver.name is {sensor.solver.name!r}; "
            "expected 'auto', 'gamp' or 'vamp'",
            pointer="/learn",
        )
    if not isinstance(sensor.basis, AutoBasis | Learned):
        raise InputError(
            f"learn puts a prior in the place of a basis, but basis.kind is {sensor.basis.kind!r}; "
            "expected 'auto' or 'learned'",
            pointer="/learn",
        )
