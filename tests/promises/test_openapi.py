"""Each released `openapi.json` is a subset of today's. Only words for people may change."""

import gzip
import json
import math

import pytest

from tests.promises.release import HERE, RELEASES, ROOT

UPPER_LIMITS = ("maximum", "exclusiveMaximum", "maxItems", "maxLength", "maxProperties")
LOWER_LIMITS = ("minimum", "exclusiveMinimum", "minItems", "minLength", "minProperties")


def released(release="v0_1"):
    return json.loads(gzip.decompress((HERE / release / "openapi.json.gz").read_bytes()))


class Comparison:
    """Each method yields what a client of the `old` document would miss in the `new` one."""

    def __init__(self, old, new):
        self.old, self.new = old, new

    def breaks(self):
        for kind, entries in self.old["components"].items():
            yield from missing(entries, self.new["components"].get(kind, {}), kind)
        for path, methods in self.old["paths"].items():
            today = self.new["paths"].get(path, {})
            yield from missing(methods, today, path)
            for method in methods.keys() & today.keys():
                yield from self.operation(methods[method], today[method], f"{method} {path}")

    def operation(self, old, new, where):
        for key in ("operationId", "tags"):  # generated clients take their names from these
            if old.get(key) != new.get(key):
                yield f"{where}: {key} changed"
        if any(way not in new.get("security", [{}]) for way in old.get("security", [{}])):
            yield f"{where}: a way to authenticate is gone"
        yield from self.schema(parameters(old), parameters(new), f"{where} parameters", sent=True)
        body, new_body = old.get("requestBody", {}), new.get("requestBody", {})
        if new_body.get("required") and not body.get("required"):
            yield f"{where}: a body is now required"
        yield from self.content(body, new_body, f"{where} body", sent=True)
        yield from missing(old["responses"], new["responses"], where)
        for status in old["responses"].keys() & new["responses"].keys():
            answer, new_answer = old["responses"][status], new["responses"][status]
            yield from missing(answer.get("headers", {}), new_answer.get("headers", {}), where)
            yield from self.content(answer, new_answer, f"{where} {status}", sent=False)

    def content(self, old, new, where, *, sent):
        old, new = old.get("content", {}), new.get("content", {})
        yield from missing(old, new, where)
        for media in old.keys() & new.keys():
            schemas = old[media].get("schema", {}), new[media].get("schema", {})
            yield from self.schema(*schemas, where, sent=sent)

    def schema(self, old, new, where, *, sent):
        """`sent` is true for what a client sends, and false for what it reads."""
        if sent and "default" in old and new.get("default") != old["default"]:
            yield f"{where}: the default changed"
        candidates = alternatives(new, self.new)
        for form in alternatives(old, self.old):
            tries = [list(self.form(form, other, where, sent=sent)) for other in candidates]
            yield from min(tries, key=len)
        was_null = any(form.get("type") in ("null", None) for form in alternatives(old, self.old))
        if not sent and not was_null and any(form.get("type") == "null" for form in candidates):
            yield f"{where}: may now be null"

    def form(self, old, new, where, *, sent):
        widened = sent and (old.get("type"), new.get("type")) == ("integer", "number")
        for key in ("type", "format", "pattern", "multipleOf"):
            if new.get(key, old.get(key)) != old.get(key) and not widened:
                yield f"{where}: {key} changed"
        for key in UPPER_LIMITS:
            if new.get(key, math.inf) < old.get(key, math.inf):
                yield f"{where}: {key} fell"
        for key in LOWER_LIMITS:
            if new.get(key, -math.inf) > old.get(key, -math.inf):
                yield f"{where}: {key} rose"
        if values(new) and not (values(old) and values(old) <= values(new)):
            yield f"{where}: allows fewer values"
        closed = [form.get("additionalProperties") is False for form in (old, new)]
        if sent and closed == [False, True]:
            yield f"{where}: now refuses other fields"
        before, after = set(old.get("required", [])), set(new.get("required", []))
        for name in after - before if sent else before - after:
            yield f"{where}: {name} is now {'required' if sent else 'optional'}"
        fields, new_fields = old.get("properties", {}), new.get("properties", {})
        yield from missing(fields, new_fields, where)
        for name in fields.keys() & new_fields.keys():
            yield from self.schema(fields[name], new_fields[name], f"{where}.{name}", sent=sent)
        for key in ("items", "additionalProperties"):
            if isinstance(old.get(key), dict) and isinstance(new.get(key), dict):
                yield from self.schema(old[key], new[key], f"{where}[]", sent=sent)


def missing(old, new, where):
    return [f"{where}: {name} is gone" for name in old if name not in new]


def parameters(operation):
    """An operation's parameters, as the schema of one object."""
    named = {f"{each['in']}:{each['name']}": each for each in operation.get("parameters", [])}
    return {
        "properties": {name: each["schema"] for name, each in named.items()},
        "required": [name for name, each in named.items() if each.get("required")],
    }


def alternatives(schema, document):
    """The plain schemas that this one allows, with references and unions opened."""
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return alternatives(document["components"]["schemas"][name], document)
    union = schema.get("anyOf") or schema.get("oneOf")
    return [form for each in union for form in alternatives(each, document)] if union else [schema]


def values(schema):
    return {schema["const"]} if "const" in schema else set(schema.get("enum", []))


@pytest.mark.parametrize("release", RELEASES)
def test_the_released_document_is_a_subset_of_todays(release):
    today = json.loads((ROOT / "openapi" / "openapi.json").read_text())
    assert sorted(set(Comparison(released(release), today).breaks())) == []


def edited(path, value):
    """The released document with one value set, or removed if it is None."""
    document = place = released()
    *parents, last = path.split() if path.startswith("paths") else ["components", *path.split()]
    for name in parents:
        place = place[name]
    if value is None:
        del place[last]
    else:
        place[last] = value
    return document


@pytest.mark.parametrize(
    ("path", "value", "is_break"),
    [
        ("paths /v1/solvers", None, True),
        ("paths /v1/jobs get parameters", [], True),
        ("paths /v1/jobs post responses 202", None, True),
        ("schemas Gaussian properties seed", None, True),
        ("schemas Gaussian properties m maximum", 1000, True),
        ("schemas Gaussian properties m type", "string", True),
        ("schemas LloydMax required", ["kind", "bits", "sigma"], True),
        ("schemas LloydMax properties sigma default", 2, True),
        ("schemas FrameResult required", [], True),
        ("schemas FrameResult properties scale enum", ["absolute"], True),
        ("schemas Gaussian description", "Other words.", False),
        ("schemas Uniform properties bits maximum", 32, False),
        ("schemas Hadamard properties rounds", {"type": "integer", "default": 1}, False),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(path, value, is_break):
    assert any(Comparison(released(), edited(path, value)).breaks()) == is_break
