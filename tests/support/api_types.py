"""The page's types for the API, from its OpenAPI schema. `python -m tests.support.api_types` rewrites their file."""

import json
import re
from pathlib import Path

from fastapi import FastAPI

from thalweg.api.answering import with_routes

FILE = Path(__file__).parents[2] / "frontend" / "api.d.ts"
HEADING = "// Written from the OpenAPI schema by `python -m tests.support.api_types`. Do not edit.\n"
PLAIN = {"string": "string", "number": "number", "integer": "number", "boolean": "boolean", "null": "null"}


def short(name):
    """Models that share a name are known by their whole module path, of which the package tells them apart."""
    parts = re.split("__|-", name)
    return parts[1].title() + parts[-1] if parts[0] == "thalweg" else "".join(parts).replace("_", "")


def typescript(schema):
    if schema is True or not schema.keys() - {"title", "description", "default"}:
        return "Json"
    if "$ref" in schema:
        return "Api." + short(schema["$ref"].rpartition("/")[2])
    if "const" in schema or "enum" in schema:
        return " | ".join(map(json.dumps, schema.get("enum") or [schema["const"]]))
    if choices := schema.get("anyOf") or schema.get("oneOf"):
        return " | ".join(dict.fromkeys(map(typescript, choices)))
    if "prefixItems" in schema:
        return f"[{', '.join(map(typescript, schema['prefixItems']))}]"
    if schema["type"] == "array":
        item = typescript(schema.get("items", True))
        return f"({item})[]" if " | " in item else f"{item}[]"
    if schema["type"] == "object":
        return f"Record<string, {typescript(schema.get('additionalProperties', True))}>"
    return PLAIN[schema["type"]]


def mentioned(part, models):
    """The models that a part of the schema refers to, directly or through others."""
    names = set(re.findall(r'schemas/([^"]+)', json.dumps(part)))
    return names.union(*(mentioned(models[name], models) for name in names))


def declaration(name, schema, *, is_sent):
    """A request may leave out a field that has a default. A reply leaves out only those that default to null."""

    def is_optional(field, value):
        return field not in schema.get("required", ()) and (is_sent or {"type": "null"} in value.get("anyOf", ()))

    fields = [
        f"    {field}{'?' * is_optional(field, value)}: {typescript(value)};"
        for field, value in schema["properties"].items()
    ]
    return [f"  interface {short(name)} {{", *fields, "  }"]


def replies(paths, verb):
    """A type that maps a path to its reply. Longer paths come first, since a parameter matches slashes too."""
    lines = [
        f"  type {verb.title()}<Path> =",
        f"    Path extends `${{infer Bare}}?${{string}}` ? {verb.title()}<Bare> :",
    ]
    for path in sorted(paths, key=lambda path: (-path.count("/"), path.count("{"), path)):
        success = next(iter(paths[path].get(verb, {}).get("responses", {}).values()), {})
        if schema := success.get("content", {}).get("application/json", {}).get("schema"):
            pattern = re.sub(r"\{\w+\}", "${string}", path.removeprefix("/api"))
            lines.append(f"    Path extends `{pattern}` ? {typescript(schema)} :")
    return [*lines, "    unknown;"]


def declarations():
    api = with_routes(FastAPI()).openapi()
    models = api["components"]["schemas"]
    sent = mentioned([path.get("post", {}).get("requestBody") for path in api["paths"].values()], models)
    lines = [line for name in sorted(models) for line in declaration(name, models[name], is_sent=name in sent)]
    routes = [*replies(api["paths"], "get"), *replies(api["paths"], "post")]
    return "\n".join([HEADING, "declare namespace Api {", *lines, *routes, "}\n"])


if __name__ == "__main__":
    FILE.write_text(declarations(), encoding="utf-8")
