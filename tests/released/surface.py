"""The public surface as a set of facts, one to a line. A later version may add facts, and must keep every one."""

import inspect

import numpy as np
from typer.main import get_command

import thalweg
from thalweg.cli import app
from thalweg.problems.tables import read_table

REQUIRED = " is required"
# The rest of what these objects hold is internal.
OBJECTIVE = ("at", "gradient_at", "value", "hessian", "hessian_product", "residuals", "jacobian", "random", "n", "m")
POINT = ("x", "f", "gradient")


def surface(api):
    """`api` is a client of a server that runs the same code as this process."""
    return {*_routes(api.get(api.base_url.join("/openapi.json")).json()), *_ids(api), *_python(), *_flags()}


def _fields(where, schema, document, *, is_request):
    """Schemas are followed by their shape, since a program never sees their names."""
    if reference := schema.get("$ref"):
        schema = document["components"]["schemas"][reference.rpartition("/")[2]]
    for branch in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        yield from _fields(where, branch, document, is_request=is_request)
    if "type" in schema:
        yield f"{where}: {schema['type']}"
    for value in schema.get("enum", [schema["const"]] if "const" in schema else []):
        yield f"{where} may be {value}"
    parts = {f".{name}": part for name, part in schema.get("properties", {}).items()}
    parts |= {"[]": schema.get("items"), ".*": schema.get("additionalProperties")}
    parts |= {f"[{place}]": part for place, part in enumerate(schema.get("prefixItems", ()))}
    for step, part in parts.items():
        if isinstance(part, dict):
            yield from _fields(where + step, part, document, is_request=is_request)
    if is_request:
        yield from (f"{where}.{name}{REQUIRED}" for name in schema.get("required", ()))


def _routes(document):
    for path, operations in document["paths"].items():
        for verb, operation in operations.items():
            route = f"{verb.upper()} {path}"
            yield f"{route}: route"
            for parameter in operation.get("parameters", ()):
                where = f"{route}.{parameter['in']} {parameter['name']}"
                yield from _fields(where, parameter["schema"], document, is_request=True)
                yield from [where + REQUIRED] * parameter.get("required", False)
            replies = {status: reply for status, reply in operation["responses"].items() if status.startswith("2")}
            for part, message in {"body": operation.get("requestBody", {}), **replies}.items():
                yield from [f"{route} {part}"] * bool(message)
                for media, content in message.get("content", {}).items():
                    yield f"{route} {part} as {media}"
                    yield from _fields(
                        f"{route} {part}", content.get("schema", {}), document, is_request=part == "body"
                    )


def _ids(api):
    for method in api.get("/methods").json():
        options, where = method["options"], f"method {method['id']}"
        yield from _fields(where, options, {}, is_request=True)
    for problem in api.get("/problems").json():
        if problem["group"] != "CUTEst":  # They come and go with an optional package.
            yield f"problem {problem['id']} has n = {problem['n']}"
            yield from (f"problem {problem['id']} takes {name}" for name in problem["parameters"])
    yield from (f"suite {suite['id']}" for suite in api.get("/suites").json() if "cutest" not in suite["id"])
    yield from (f"model {model['id']}" for model in api.get("/models").json())
    for paper in api.get("/papers").json():
        yield from (f"paper {paper['id']} has {experiment['id']}" for experiment in paper["experiments"])


def _arguments(where, function):
    yield f"{where}: callable"
    for place, (name, argument) in enumerate(inspect.signature(function).parameters.items()):
        if argument.kind in (argument.VAR_POSITIONAL, argument.VAR_KEYWORD):
            yield f"{where} takes any {argument.kind.description} arguments"
            continue
        if argument.kind != argument.POSITIONAL_ONLY:
            yield f"{where} takes {name} by name"
        if argument.kind != argument.KEYWORD_ONLY:
            yield f"{where} takes {name} in place {place}"
        is_required = argument.default is argument.empty
        yield f"{where}.{name}" + (REQUIRED if is_required else f" defaults to {argument.default!r}")


def _members(where, thing, names):
    for name in names:
        if hasattr(thing, name):
            yield f"{where} has {name}"
            if inspect.ismethod(member := getattr(thing, name)):
                yield from _arguments(f"{where}.{name}", member)


def _python():
    for name in thalweg.__all__:
        yield f"thalweg has {name}"
        if inspect.isfunction(member := getattr(thalweg, name)):
            yield from _arguments(f"thalweg.{name}", member)
    yield from _arguments("read_table", read_table)
    solution, benchmark = thalweg.minimize("x^2", [1]), thalweg.benchmark(["bfgs"], ["x^2"])
    yield from _members("Solution", solution, [*type(solution.result).model_fields, "result", "trace", "figure"])
    yield from _members("Benchmark", benchmark, ["results", "profile", "figure", "table", "report"])
    yield from _members("InputError", thalweg.InputError("", ""), ["field", "message", "position"])
    yield from _plug_in_objects()


def _plug_in_objects():
    from thalweg.solvers.registry import METHODS

    facts = []

    @thalweg.register_method("surface")
    def look(objective, point):
        facts.extend([*_members("objective", objective, OBJECTIVE), *_members("point", point, POINT)])
        yield objective.at(np.zeros(2))

    try:
        thalweg.minimize({"residuals": ["x", "y"]}, [1, 1], "surface")
    finally:
        del METHODS["surface"]
    return facts


def _flags():
    root = get_command(app)
    for name, command in {"": root, **root.commands}.items():
        where = f"thalweg {name}".strip()
        yield f"{where}: command"
        for place, parameter in enumerate(p for p in command.params if p.param_type_name == "argument"):
            yield f"{where} takes {parameter.name} in place {place}"
        for parameter in command.params:
            yield from [f"{where}.{parameter.name}{REQUIRED}"] * parameter.required
            if parameter.param_type_name == "option":
                kind = "alone" if parameter.is_flag else "with a value"
                yield from (f"{where} takes {flag} {kind}" for flag in parameter.opts)
                yield from (f"{where} takes {flag} many times" for flag in parameter.opts if parameter.multiple)


def broken(released, today):
    """The facts that are gone, and the new demands on a call that the release already had."""
    owners = {fact.rpartition(": ")[0] for fact in released}
    gone = {fact for fact in released - today if not fact.endswith(REQUIRED)}
    demands = {fact for fact in today - released if fact.endswith(REQUIRED) and fact.rpartition(".")[0] in owners}
    return sorted(gone | demands)
