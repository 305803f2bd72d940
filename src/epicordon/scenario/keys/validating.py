"""Check a document against the schema, and word what Pydantic finds for a reader."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from epicordon.errors import Faults, InputError, nearest_name, quoted, suggest
from epicordon.scenario.keys.changes import NAMED_SECTIONS
from epicordon.scenario.keys.document import Document, Key, dotted, found_at, replaced
from epicordon.scenario.schema.fields import ValueFile, is_number, shown
from epicordon.scenario.schema.settings import FORMAT, Settings

Complaint = Mapping[str, Any]  # one of Pydantic's errors
Part = TypeVar("Part", bound=BaseModel)

_MOST_FINDINGS = 100
_NEEDS = {
    "bool": "true or false",
    "dict": "a table of keys",
    "model": "a table of keys",
    "float": "a number",
    "int": "a whole number",
    "list": "a list",
    "tuple": "a list",
    "string": "text in quotes",
}
_BOUNDS = {"gt": "above {}", "ge": "{} or more", "lt": "below {}", "le": "{} or less"}
_EXAMPLES = {
    "time": "[time] with days = 100",
    "regions": '[regions] with names = ["all"], or a grid or a file',
    "model": '[model] with compartments = ["S", "I", "R"] and its flows',
}
# Putting these in place of a faulty setting does not make the rest look wrong. None removes it.
_STAND_INS: dict[str, object] = {
    r"title|time\.scheme|(objective|solver|uncertainty)\.\w+": None,
    r"controls\.\w+\.(cost|delay|every|regions|release|sources)": None,
    r"time\.days": 1,
    r"networks\.\w+": {"links": []},
}


def validated(document: Document, faults: Faults) -> tuple[Settings, Document]:
    """The settings, and the document that they are from.

    Where a fault can be stepped over, it goes to `faults` and the rest is returned, so that
    one run reports as much as it can. Otherwise this raises.
    """
    _check_format(document)
    try:
        return Settings.model_validate(document), document
    except ValidationError as error:
        findings = error.errors(include_url=False)[:_MOST_FINDINGS]
    meant = {finding["loc"]: _meant(finding, document) for finding in findings}
    mended = document
    for finding in findings:
        key = finding["loc"]
        if key not in meant.values():
            faults.add(_fault(finding))
        mended = _stepped_over(mended, finding, meant[key])
    try:
        return Settings.model_validate(mended), mended
    except ValidationError:
        raise InputError(*faults.found) from None


def checked_section(section: type[Part], setting: Document, place: str) -> Part:
    """One section on its own, for the commands that take its keys without a scenario."""
    try:
        return section.model_validate(setting)
    except ValidationError as error:
        findings = error.errors(include_url=False)[:_MOST_FINDINGS]
    raise InputError(
        *(f"{place}.{_fault(each, section)}".replace(".:", ":", 1) for each in findings)
    )


def _check_format(document: Document) -> None:
    if "format" not in document:
        raise InputError(f"format: it is missing. Start the file with the line format = {FORMAT}.")
    stated = document["format"]
    if is_number(stated) and stated > FORMAT:
        raise InputError(
            f"format: this is format {stated}, and this version of epicordon reads format "
            f"{FORMAT}. Upgrade epicordon to a newer version."
        )
    if not is_number(stated) or stated != FORMAT:
        raise InputError(f"format: {shown(stated)} is not a format. Write format = {FORMAT}.")


def _meant(finding: Complaint, document: Document) -> Key | None:
    """The absent key that an unknown one is probably a slip for."""
    if finding["type"] != "extra_forbidden":
        return None
    *section, name = finding["loc"]
    near = nearest_name(str(name), _known_keys(tuple(section)))
    return (*section, near) if near and found_at(document, (*section, near)) is None else None


def _stepped_over(document: Document, finding: Complaint, meant: Key | None) -> Document:
    key = finding["loc"]
    setting = found_at(document, key)
    if finding["type"] == "extra_forbidden" and setting is not None:
        document = replaced(document, key, None)
        return document if meant is None else replaced(document, meant, setting)
    for outer in (key[:length] for length in (1, 2, 3)):
        for pattern, stand_in in _STAND_INS.items():
            if re.fullmatch(pattern, dotted(outer)) and found_at(document, outer) is not None:
                return replaced(document, outer, stand_in)
    return document


def _sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)


def _keys_of(section: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in section.model_fields.items()}


def _known_keys(key: Key, root: type[BaseModel] = Settings) -> list[str]:
    """The keys that the section at `key` takes."""
    section, entry_follows = root, False
    for part in key:
        keys = _keys_of(section)
        if not entry_follows and part in keys:
            section = next(_sections_in(keys[str(part)]), ValueFile)
            entry_follows = getattr(keys[str(part)], "__origin__", None) is dict
        else:
            entry_follows = False
    return [*_keys_of(section), *(["variants"] if section is Settings else [])]


def _fault(finding: Complaint, root: type[BaseModel] = Settings) -> str:
    key = finding["loc"]
    if finding["type"] != "extra_forbidden":
        return f"{dotted(key)}: {_problem(finding)}"
    name = str(key[-1])
    advice = _advice_on_key(name, _known_keys(key[:-1], root))
    return f"{dotted(key)}: unknown key {quoted(name)}. {advice}"


def _advice_on_key(name: str, known: list[str]) -> str:
    homes = [home for home in ("time", "model", "solver") if name in _known_keys((home,))]
    if homes and not get_close_matches(name, known, cutoff=0.8):
        return f"It belongs under [{homes[0]}]."
    return suggest(name, known)


def _problem(finding: Complaint) -> str:
    kind, given, context = finding["type"], finding["input"], finding.get("ctx", {})
    key = finding["loc"]
    if kind == "missing":
        example = _EXAMPLES.get(dotted(key), "it")
        return f"it is missing. Add {example}."
    if kind == "value_error":
        return re.sub(r"(?<![.?])\Z", ".", str(context["error"]))
    if kind == "literal_error":
        choices = [
            part.strip("'") for part in context["expected"].replace(" or ", ", ").split(", ")
        ]
        return f"{quoted(given)} is not one of its choices. {suggest(str(given), choices)}"
    if kind == "finite_number":
        return f"{given} is not a finite number. Give a finite one."
    for bound, wording in _BOUNDS.items():
        if bound in context:
            sign = "it is negative. " if is_number(given) and given < 0 <= context[bound] else ""
            return f"{sign}It must be {wording.format(f'{context[bound]:,g}')}, not {given}."
    if kind in ("dict_type", "model_type") and len(key) in (1, 2) and key[0] in NAMED_SECTIONS:
        return f"it needs a section of keys, not {shown(given)}. Head it [{key[0]}.NAME]."
    if needs := _NEEDS.get(kind.split("_")[0]):
        return f"it needs {needs}, not {shown(given)}."
    return f"{finding['msg']}."
