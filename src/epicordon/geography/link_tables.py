"""Networks from a list of links or a matrix."""

from typing import Any

import numpy as np

from epicordon.arrays import Flags, Floats, Ints
from epicordon.errors import InputError, listed, quoted
from epicordon.geography.network import Network, link_keys, network_of, refuse_too_many_links
from epicordon.geography.regions import Regions
from epicordon.inputs.body import is_total
from epicordon.inputs.matching import match_ids
from epicordon.inputs.table import Headers, Table

_NEGATIVE = "is negative, and a link's weight may not be. Correct the cell."


def listed_links(
    table: Table,
    regions: Regions,
    ends: tuple[Headers, Headers],
    weight: str | None,
    *,
    add_repeats: bool,
) -> Network:
    """One link a row. Without a column of weights, each link weighs 1."""
    weights = np.ones(len(table))
    if weight is not None:
        weights = table.numbers(weight)
        table.refuse(weights < 0, weight, _NEGATIVE)
    sources, targets = table.match_together(ends, regions.index, weights)
    if not add_repeats:
        _refuse_repeats(table, ends, sources != targets)
    return _known_links(sources, targets, weights)


def _known_links(sources: Ints, targets: Ints, weights: Floats) -> Network:
    known = (sources >= 0) & (targets >= 0)
    return network_of(sources[known], targets[known], weights[known])


def _refuse_repeats(table: Table, ends: tuple[Headers, Headers], counted: Flags) -> None:
    """Rows for men, women and both would count everyone twice if they were added up unasked."""
    (starts, sources), (finishes, targets) = map(table.distinct, ends)
    rows = np.flatnonzero(counted)
    keys = link_keys(sources[rows], targets[rows])
    order = np.argsort(keys, kind="stable")
    repeats = np.flatnonzero(np.diff(keys[order]) == 0)
    if len(repeats):
        first, second = rows[order[repeats[0] : repeats[0] + 2]]
        raise InputError(
            f"{table.place(second)}: the link from {quoted(starts[sources[first]])} to "
            f"{quoted(finishes[targets[first]])} is already in row {table.rows[first]}. "
            'Choose among such rows with "keep", or add them up with repeated = "sum".'
        )


def matrix_links(table: Table, regions: Regions) -> Network:
    """Links from the region in each row's first cell to the region in each header."""
    side, *headers = table.columns
    if headers and is_total(headers[-1]) and regions.index.position(headers[-1]) is None:
        table.note(f"skipped the column {quoted(headers.pop())}.")
    if not headers:
        raise InputError(f'{table.name}: a matrix needs a column for each region. Set "separator".')
    rows, weights = [], []
    for header in headers:
        column = table.numbers(header, blanks=True)
        table.refuse(column < 0, header, _NEGATIVE)
        rows.append(np.flatnonzero(column > 0))
        weights.append(column[rows[-1]])
    row, weight = np.concatenate(rows), np.concatenate(weights)
    position = np.repeat(np.arange(len(headers)), [len(each) for each in rows])

    names, codes = table.distinct(side)
    if len(names) < len(codes):
        table.refuse(codes != np.arange(len(codes)), side, "labels an earlier row too. Remove one.")
    labels = list(dict.fromkeys([*names, *headers]))
    label_of = {label: at for at, label in enumerate(labels)}
    ends = np.stack([row, np.array([label_of[header] for header in headers])[position]])

    def place(label: int) -> str:
        return table.place(label) if label < len(names) else f"{table.name}, header"

    found = match_ids(table, labels, ends, regions.index, weight, place)
    if absent := np.setdiff1d(np.arange(len(regions)), found).tolist():
        table.note(f"no link for {listed(regions.ids[at] for at in absent)}.")
    return _known_links(found[0], found[1], weight)


def array_links(matrix: Any, regions: Regions, place: str) -> Network:
    """Links from row to column of an array or sparse matrix in the regions' order."""
    from scipy.sparse import coo_array, issparse

    if tuple(matrix.shape) != (len(regions), len(regions)):
        raise InputError(
            f"{place}: the matrix has shape {tuple(matrix.shape)}, but there are "
            f"{len(regions):,} regions. Give a row and a column for each, in the regions' order."
        )
    if not issparse(matrix):
        matrix = np.ma.filled(matrix, 0)
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"{place}: the matrix holds {matrix.dtype}, not real numbers.")
    count = matrix.nnz if issparse(matrix) else np.count_nonzero(matrix)
    refuse_too_many_links(int(count), place, "Set the smallest weights to 0.")
    links = coo_array(matrix, dtype=float)
    if len(wrong := np.flatnonzero(~np.isfinite(links.data) | (links.data < 0))):
        row, column = regions.ids[links.row[wrong[0]]], regions.ids[links.col[wrong[0]]]
        raise InputError(
            f"{place}: the weight in row {quoted(row)} and column {quoted(column)} is "
            f"{links.data[wrong[0]]}. A weight must be finite and not negative; 0 is no link."
        )
    return network_of(links.row, links.col, links.data)
