"""Which keys may call a route. One that says nothing is for keys of the `full` scope alone."""

from collections.abc import Callable
from typing import Any, Final, Literal, TypeVar

from fastapi import Request

from service.http.errors import RefusalError

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])

# For a route that finds its sensor from the body. It must ask `Tenant.may_submit_to`.
IN_BODY: Final = "<body>"

_allowed: dict[tuple[Callable[..., Any], str], str | None] = {}


def allows(
    scope: Literal["read", "submit"], *, sensor: str | None = None
) -> Callable[[Endpoint], Endpoint]:
    """Open a route to keys of this scope too.

    `sensor` is the path parameter that names the sensor, or `IN_BODY`. Without it, the route stays
    closed to a key that is limited to certain sensors.
    """

    def declare(endpoint: Endpoint) -> Endpoint:
        _allowed[endpoint, scope] = sensor
        return endpoint

    return declare


async def check_scope(request: Request) -> None:
    """A dependency of the whole application, so that no route can forget it."""
    identity = request.scope["state"].get("identity")
    if identity is None or identity.scope == "full":  # there is none on a public path
        return
    route = (request.scope["endpoint"], identity.scope)
    if route not in _allowed:
        raise _forbidden(
            f"This API key has the scope {identity.scope!r}, which does not allow this."
        )
    parameter = _allowed[route]
    if not identity.sensors or parameter == IN_BODY:
        return
    if parameter is None or request.path_params[parameter] not in identity.sensors:
        raise _forbidden("This API key may submit only to the sensors that it was made for.")


def _forbidden(detail: str) -> RefusalError:
    challenge = 'Bearer realm="qcs", error="insufficient_scope"'
    return RefusalError(403, detail, headers={"WWW-Authenticate": challenge})
