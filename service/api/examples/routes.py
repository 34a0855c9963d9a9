from typing import Annotated

from fastapi import APIRouter, Path, Response
from starlette.concurrency import run_in_threadpool

from service.api.examples.catalogue import EXAMPLES, example_file
from service.api.examples.schemas import ExampleList
from service.http.bodies import BINARY
from service.http.caller import Caller
from service.http.errors import RefusalError, error_responses
from service.http.scopes import allows

router = APIRouter(prefix="/v1/examples", tags=["trying it"])


@router.get("")
@allows("read")
async def list_examples(caller: Caller) -> ExampleList:
    """List the built-in recordings."""
    return ExampleList(items=list(EXAMPLES.values()))


@router.get(
    "/{name}",
    response_class=Response,
    responses={
        200: {"description": "A `.npy` or PNG file.", "content": BINARY},
        **error_responses(404),
    },
)
@allows("read")
async def get_example(
    name: Annotated[str, Path(description="The example's name.", examples=["ecg"])], caller: Caller
) -> Response:
    """Download a built-in recording, for `POST /v1/encode` or `qcs encode`."""
    if name not in EXAMPLES:
        raise RefusalError(404, f"There is no such example. There are: {', '.join(EXAMPLES)}.")
    return Response(
        await run_in_threadpool(example_file, name),
        media_type="application/octet-stream",
        headers={"Content-Disposition": f'attachment; filename="{name}.{EXAMPLES[name].format}"'},
    )
