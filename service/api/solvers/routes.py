from functools import cache

from fastapi import APIRouter

from qcs_core.solvers import SOLVERS
from service.api.solvers.schemas import SolverEntry, SolverList
from service.http.caller import Caller
from service.http.scopes import allows

router = APIRouter(prefix="/v1/solvers", tags=["solvers"])


@router.get("")
@allows("read")
async def list_solvers(caller: Caller) -> SolverList:
    """List the solvers, each with its options and when to choose it."""
    return _catalogue()


@cache
def _catalogue() -> SolverList:
    return SolverList(
        items=[
            SolverEntry(
                name=name,
                summary=options.about.summary,
                when=options.about.when,
                citation=options.about.citation,
                signs_only=options.about.signs_only,
                options=options.model_json_schema(),
            )
            for name, options in SOLVERS.items()
        ]
    )
