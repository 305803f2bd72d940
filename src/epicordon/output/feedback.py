"""The layout of feedback.csv, in which a feedback rule is saved."""

from typing import Any

import xarray as xr

RULE_FILE = "feedback.csv"
KEYS = ("day", "control", "region", "source")
CONSTANT = "constant"


def header_of(term: str) -> str:
    """The column of a term's coefficients. The space keeps it apart from every other header."""
    return f"per {term}"


def rule_columns(rule: xr.Dataset) -> dict[str, Any]:
    coefficients = rule["coefficient"].transpose("term", "row").values
    by_term = dict(zip(map(str, rule["term"].values), coefficients, strict=True))
    return {key: rule[key].values for key in KEYS} | by_term
