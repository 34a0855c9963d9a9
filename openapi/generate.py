"""Write `openapi.json` from the routes, and the Python client from that. Run `make openapi`."""

import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from openapi_python_client import Project
from openapi_python_client.config import Config, ConfigFile, MetaType
from openapi_python_client.parser import GeneratorData

from service.app import create_app
from service.http.bodies import BINARY
from workers.settings import Settings

HERE = Path(__file__).parent
# Every other file of the client is written by hand, and is left alone.
GENERATED = ("api", "models", "client.py", "errors.py", "types.py")

_JSON = "application/json"
_JSON_OR_BYTES = (
    f'response.json() if response.headers.get("content-type", "").startswith("{_JSON}") '
    "else response.content"
)

Json = dict[str, Any]


def generate(folder: Path) -> None:
    """Write into `folder`, which is laid out as this one is."""
    text = json.dumps(
        create_app(Settings.model_construct()).openapi(), indent=2, ensure_ascii=False
    )
    (folder / "openapi.json").write_text(text + "\n")

    with tempfile.TemporaryDirectory() as scratch:
        client = Path(scratch, "qcs_client")
        _write_client(json.loads(text), client)
        _run("ruff", "check", "--isolated", "--no-cache", "--fix-only", "--select=F,I,UP", client)
        _run("ruff", "format", "--isolated", "--no-cache", "--line-length=100", client)
        (folder / "qcs_client").mkdir(exist_ok=True)
        for name in GENERATED:
            shutil.rmtree(folder / "qcs_client" / name, ignore_errors=True)
            shutil.move(client / name, folder / "qcs_client" / name)


def _write_client(document: Json, client: Path) -> None:
    _allow_unknown_kinds(document["components"]["schemas"])
    mixed = _merge_media_types(document)
    options = ConfigFile(literal_enums=True, post_hooks=[])
    config = Config.from_sources(options, MetaType.NONE, HERE, "utf-8", False, client)
    parsed = GeneratorData.from_dict(document, config=config)
    if not isinstance(parsed, GeneratorData):
        raise SystemExit(f"The document was refused: {parsed}")
    for collection in parsed.endpoint_collections_by_tag.values():
        for endpoint in collection.endpoints:
            for answer in endpoint.responses:
                if (endpoint.name, answer.status_code.pattern) in mixed:
                    answer.source = {"attribute": _JSON_OR_BYTES, "return_type": "Any"}
    project = Project(openapi=parsed, config=config, custom_template_path=HERE / "templates")
    if errors := project.build():
        raise SystemExit(f"Parts of the client are missing: {errors}")


def _allow_unknown_kinds(schemas: Json) -> None:
    """End each choice of classes in one that fits anything. `templates/` does as much for enums."""
    tags: list[Json] = []  # constants that tell a choice's classes apart, and so must be checked
    for choice in [each for each in _objects(schemas) if "discriminator" in each]:
        name = choice["discriminator"]["propertyName"]
        members = (schemas[each["$ref"].rpartition("/")[2]] for each in choice["oneOf"])
        tags += [member["properties"][name] for member in members]
        choice["oneOf"].append({"$ref": "#/components/schemas/UnknownKind"})
    for each in list(_objects(schemas)):
        if "const" in each and not any(each is tag for tag in tags):
            each["enum"] = [each.pop("const")]
    schemas["UnknownKind"] = {
        "type": "object",
        "description": "A kind from a later service. It has `kind`, or if it is a solver `name`.",
        "properties": {"kind": {"type": "string"}, "name": {"type": "string"}},
    }


def _merge_media_types(document: Json) -> set[tuple[Any, str]]:
    """The generator reads only an answer's first media type, so make one that stands for all.

    Returns the operations and statuses whose answer may be JSON or a file.
    """
    [file], mixed = BINARY.values(), set()
    for operation in (each for path in document["paths"].values() for each in path.values()):
        for status, answer in operation["responses"].items():
            if len(content := answer.get("content", {})) < 2:
                continue
            answer["content"] = BINARY
            if _JSON in content:
                either = {"oneOf": [content[_JSON]["schema"], file["schema"]]}
                answer["content"] = {_JSON: {"schema": either}}
                mixed.add((operation["operationId"], status))
    return mixed


def _objects(value: object) -> Iterator[Json]:
    """Every JSON object within this value."""
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    for each in value if isinstance(value, list) else ():
        yield from _objects(each)


def _run(*command: str | Path) -> None:
    subprocess.run([sys.executable, "-m", *command], check=True)


if __name__ == "__main__":
    generate(HERE)
