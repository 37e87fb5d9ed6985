"""The OpenAPI description, made of the table of operations and their models."""

import re
from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, models_json_schema

from .bodies import MULTIPART, Upload
from .calling import Error, Operation

Json = dict[str, Any]
SCHEMAS = "#/components/schemas/{model}"
PATH_PARAMETERS = {
    "action": {"description": "The action's number.", "schema": {"type": "integer"}},
    "finding": {"description": "The finding's `id`.", "schema": {"type": "string"}},
}
ERRORS = {
    "401": "No key, or not a valid one.",
    "403": "The role does not allow it, or four eyes do not.",
    "404": "There is no such thing.",
    "409": "The revision or the cursor does not fit the desk as it is.",
    "422": "The request is not understood, or cannot be carried out.",
    "default": "The desk cannot be used.",
}
BODY_ERRORS = {"413": "The body is too long.", "415": "The body has the wrong media type."}
FILE = {"type": "string", "format": "binary"}
FORM = {"type": "object", "properties": {"file": FILE}, "required": ["file"], "additionalProperties": False}
UPLOAD = {"application/octet-stream": {"schema": FILE}, MULTIPART: {"schema": FORM}}


def description(operations: Sequence[Operation]) -> Json:
    models: dict[type[BaseModel], JsonSchemaMode] = {Error: "serialization"}
    for one in operations:
        if isinstance(one.gives, type):
            models[one.gives] = "serialization"
        if one.body and issubclass(one.body, BaseModel):
            models[one.body] = "validation"
    references, schemas = models_json_schema(list(models.items()), ref_template=SCHEMAS)
    contents = {model: {"application/json": {"schema": schema}} for (model, _), schema in references.items()}
    paths: dict[str, Json] = {}
    for one in operations:
        paths.setdefault(one.path, {})[one.method.lower()] = _operation(one, {**contents, Upload: UPLOAD})
    return {
        "openapi": "3.1.0",
        "info": {"title": "exdate", "version": "1", "description": "The review desk. Amounts are strings."},
        "security": [{"key": []}],
        "paths": paths,
        "components": {"schemas": schemas["$defs"], "securitySchemes": {"key": {"type": "http", "scheme": "bearer"}}},
    }


def _operation(one: Operation, contents: dict[type, Json]) -> Json:
    gives = contents[one.gives] if isinstance(one.gives, type) else {media_type: {} for media_type in one.gives}
    done = {"201": "The file is new.", "200": "The desk had the file."} if one.body is Upload else {"200": "Done."}
    errors = ERRORS | (BODY_ERRORS if one.body else {})
    described = {
        "operationId": one.handler.__name__,
        "summary": one.summary,
        "description": f"Needs the role {one.role}.",
        "parameters": _parameters(one),
        "responses": {status: {"description": words, "content": gives} for status, words in done.items()}
        | {status: {"description": words, "content": contents[Error]} for status, words in errors.items()},
    }
    return described | ({"requestBody": {"required": True, "content": contents[one.body]}} if one.body else {})


def _parameters(one: Operation) -> list[Json]:
    names, query = re.findall(r"\{(\w+)\}", one.path), one.query.model_json_schema()
    found = [{"name": name, "in": "path", "required": True, **PATH_PARAMETERS[name]} for name in names]
    for name, field in query["properties"].items():
        # A query has no null: what is not wanted is left out.
        schema = field["anyOf"][0] if "anyOf" in field else field
        place = {"name": name, "in": "query", "required": name in query.get("required", ())}
        found.append(place | {"description": field.get("description", ""), "schema": schema})
    return found
