"""Finds what in a new OpenAPI description would break a client written against an old one.

A request may become more lenient and a response may gain fields; all else breaks. New values of
an enum in a response are allowed, since presets and warnings are expected to grow.
"""

_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")


def breaking_changes(old, new):
    return list(_Comparison(old, new).paths())


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new = old, new

    def paths(self):
        for path, operations in self.old["paths"].items():
            for method, old in operations.items():
                place = f"{method.upper()} {path}"
                if new := self.new["paths"].get(path, {}).get(method):
                    yield from self.operation(place, old, new)
                else:
                    yield f"{place}: removed"

    def operation(self, place, old, new):
        for field in ("security", "operationId"):
            if old.get(field) != new.get(field):
                yield f"{place}: {field} changed"
        yield from self.schema(f"{place} options", _parameters(old), _parameters(new), sent=True)
        before, after = old.get("requestBody", {}), new.get("requestBody", {})
        if after.get("required") and not before.get("required"):
            yield f"{place} body: now required"
        yield from self.content(f"{place} body", before, after, sent=True)
        for status, response in old["responses"].items():
            if status in new["responses"]:
                before = _resolved(self.old, response)
                after = _resolved(self.new, new["responses"][status])
                yield from self.content(f"{place} {status}", before, after, sent=False)
                for header in before.get("headers", {}).keys() - after.get("headers", {}).keys():
                    yield f"{place} {status}: header {header} removed"
            elif status < "400":
                yield f"{place} {status}: removed"

    def content(self, place, old, new, *, sent):
        for media_type, before in old.get("content", {}).items():
            after = new.get("content", {}).get(media_type)
            if after is None:
                yield f"{place}: {media_type} removed"
            else:
                yield from self.schema(place, before.get("schema"), after.get("schema"), sent=sent)

    def schema(self, place, old, new, *, sent, within=()):
        """All that a client could send must still fit, and all it now receives must have fitted."""
        if not isinstance(old, dict) or not isinstance(new, dict) or (id(old), id(new)) in within:
            return
        within = (*within, (id(old), id(new)))
        before, after = _choices(self.old, old), _choices(self.new, new)
        for choice in before if sent else after:
            pairs = [(choice, each) for each in after] if sent else [(b, choice) for b in before]
            faults = [list(self.choice(place, *pair, sent=sent, within=within)) for pair in pairs]
            yield from min(
                faults, key=lambda found: (f"{place}: type changed" in found, len(found))
            )

    def choice(self, place, old, new, *, sent, within):
        narrow, wide = (old, new) if sent else (new, old)
        types = (narrow.get("type"), wide.get("type"))
        if types[1] not in (None, types[0]) and types != ("integer", "number"):
            yield f"{place}: type changed"
            return
        if sent and _is_stricter(old, new):
            yield f"{place}: accepts less"
        if sent and "default" in old and old["default"] != new.get("default"):
            yield f"{place}: default changed"
        for name in sorted(set(wide.get("required", ())) - set(narrow.get("required", ()))):
            yield f"{place}.{name}: {'now required' if sent else 'no longer always there'}"
        for name, field in old.get("properties", {}).items():
            successor = new.get("properties", {}).get(name)
            if successor is None:
                yield f"{place}.{name}: removed"
            else:
                yield from self.schema(
                    f"{place}.{name}", field, successor, sent=sent, within=within
                )
        for key in ("items", "additionalProperties"):
            yield from self.schema(
                f"{place}[]", old.get(key), new.get(key), sent=sent, within=within
            )


def _is_stricter(old, new):
    def values(schema):
        return {schema["const"]} if "const" in schema else set(schema.get("enum", ()))

    return (
        any(key in new and (key not in old or new[key] > old[key]) for key in _LOWER_BOUNDS)
        or any(key in new and (key not in old or new[key] < old[key]) for key in _UPPER_BOUNDS)
        or any(new.get(key) not in (None, old.get(key)) for key in ("pattern", "format"))
        or bool(values(new) and (not values(old) or values(old) - values(new)))
    )


def _parameters(operation):
    """An operation's parameters, as the fields of one object."""
    parameters = {f"{each['in']}:{each['name']}": each for each in operation.get("parameters", ())}
    return {
        "required": [name for name, each in parameters.items() if each.get("required")],
        "properties": {
            name: each.get("content", {}).get("application/json", each)["schema"]
            for name, each in parameters.items()
        },
    }


def _choices(api, schema):
    schema = _resolved(api, schema)
    union = schema.get("anyOf") or schema.get("oneOf")
    if not union:
        return [schema]
    default = {"default": schema["default"]} if "default" in schema else {}
    return [choice | default for member in union for choice in _choices(api, member)]


def _resolved(api, node):
    if "$ref" not in node:
        return node
    _hash, _components, kind, name = node["$ref"].split("/")
    return api["components"][kind][name] | {k: v for k, v in node.items() if k != "$ref"}
