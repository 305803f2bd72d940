"""A scenario as it was written, and the variant and other changes that apply to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from epicordon.errors import Faults, InputError, quoted, suggest
from epicordon.scenario.keys.document import Document, Key, dotted, found_at, plain, replaced
from epicordon.scenario.keys.toml_text import parse_key
from epicordon.scenario.schema.fields import is_number, shown

# Sections whose entries are values: a table there is a table by region, not more keys.
_VALUE_SECTIONS = ("parameters", "initial")
_VALUE_KEYS = ("min", "max", "triggered_for", "source_triggered_for")
NAMED_SECTIONS = ("networks", "controls", "limits", "observed", "fit", "rules")


@dataclass(frozen=True, eq=False)
class Source:
    """What a scenario is made from."""

    written: Document
    folder: Path  # that its paths are relative to
    name: str | None = None  # of its file
    variant: str | None = None
    sets: tuple[tuple[Key, object], ...] = ()  # in order; None removes the key
    notes: tuple[str, ...] = ()
    sealed: bool = False  # it came out of a result, which must hold all that it reads

    @property
    def variants(self) -> Document:
        variants = self.written.get("variants", {})
        if not isinstance(variants, dict):
            raise InputError(f"variants: it needs [variants.NAME] sections, not {shown(variants)}.")
        return variants

    def changed(self, variant: str | None, sets: Mapping[str, object] | None) -> Source:
        if not isinstance(sets or {}, Mapping):
            raise InputError('set: it needs a dictionary, as in set={"parameters.beta": 0.4}.')
        keyed = [(parse_key(str(text)), setting) for text, setting in (sets or {}).items()]
        return replace(
            self,
            variant=self.variant if variant is None else str(variant),
            sets=self.sets + tuple((key, plain(setting, key)) for key, setting in keyed),
            sealed=False,
        )

    def document(self) -> Document:
        """The keys in force: those written, then the variant, then each set."""
        variants = self.variants
        document = {name: entry for name, entry in self.written.items() if name != "variants"}
        if self.variant is not None:
            if self.variant not in variants:
                advice = suggest(self.variant, variants)
                raise InputError(f"unknown variant {quoted(self.variant)}. {advice}")
            document = _with_variant(document, self.variant, variants[self.variant])
        faults = Faults()
        for key, setting in self.sets:
            with faults.gathering():
                document = _with_set(document, key, setting)
        faults.raise_any()
        return document


def _with_variant(document: Document, name: str, variant: object) -> Document:
    place = dotted(("variants", name))
    if not isinstance(variant, dict):
        raise InputError(f"{place}: it needs a table of changes, not {shown(variant)}.")
    changes = dict(variant)
    unset = changes.pop("unset", [])
    faults = Faults()
    for text in unset if isinstance(unset, list) else [unset]:
        with faults.gathering():
            document = _without(document, parse_key(str(text)), f"{place}.unset")
    faults.raise_any()
    return _merged(document, changes, ())


def _without(document: Document, key: Key, place: str) -> Document:
    for depth, part in enumerate(key):
        if found_at(document, key[: depth + 1]) is None:
            beside = found_at(document, key[:depth])
            advice = suggest(str(part), beside if isinstance(beside, dict) else ())
            raise InputError(f"{place}: there is no {quoted(dotted(key))} to remove. {advice}")
    return replaced(document, key, None)


def _merged(base: Document, changes: Document, key: Key) -> Document:
    merged = dict(base)
    for name, change in changes.items():
        both_tables = isinstance(change, dict) and isinstance(base.get(name), dict)
        inner = (*key, name)
        merges = both_tables and _merges(inner)
        merged[name] = _merged(base[name], change, inner) if merges else change
    return merged


def _merges(key: Key) -> bool:
    """Whether a variant's table at `key` joins the base's, or else replaces it."""
    named = len(key) == 2 and key[0] in NAMED_SECTIONS
    asked = len(key) == 3 and key[::2] == ("rules", "controls")
    return (
        len(key) == 1 or named or asked or key in (("model", "define"), ("uncertainty", "values"))
    )


def _with_set(document: Document, key: Key, setting: object) -> Document:
    place = f"set {dotted(key)}"
    if key[0] == "variants":
        raise InputError(f"{place}: a set applies after the variant. Name the key itself.")
    if setting is None:
        return _without(document, key, place)
    if len(key) > 2 and _is_value(key[:-1]) and is_number(old := found_at(document, key[:-1])):
        document = replaced(document, key[:-1], {"default": old})
    for depth in range(1, len(key)):
        _check_holds(found_at(document, key[:depth]), key[:depth], key[depth], place)
    return replaced(document, key, setting)


def _is_value(key: Key) -> bool:
    if len(key) == 2:
        return key[0] in _VALUE_SECTIONS
    return key[0] in ("controls", "limits") and len(key) == 3 and key[2] in _VALUE_KEYS


def _check_holds(holder: object, key: Key, part: str | int, place: str) -> None:
    if isinstance(part, int):
        if not isinstance(holder, list) or part >= len(holder):
            raise InputError(f"{place}: {dotted(key)} has no item {part}. Items count from 0.")
    elif holder is not None and not isinstance(holder, dict):
        item = f", or one item as {dotted((*key, 0))}" if isinstance(holder, list) else ""
        raise InputError(
            f"{place}: {dotted(key)} is {shown(holder)}, which has no keys. Set it whole{item}."
        )
