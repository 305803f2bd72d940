"""Write a dataset as a group of a NetCDF-4 file, which is HDF5 with dimension scales.

xarray reads it back. Its own writer takes 3 to 5 ms a variable, which for a small scenario is as
long as finding the plan.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

# NetCDF-4 marks a dimension that has no coordinate with these words and its length.
_NO_COORDINATE = "This is a netCDF dimension but not a netCDF variable.{:10}"


def write_group(group: Any, dataset: xr.Dataset) -> None:
    """`group` is h5py's."""
    import h5py

    variables = {name: _encoded(variable) for name, variable in dataset.variables.items()}
    group.attrs.update(dataset.attrs | _naming_coordinates(dataset))
    for name, variable in variables.items():
        if name in dataset.data_vars:
            variable.attrs |= _naming_coordinates(dataset, set(variable.dims))
        values = variable.to_numpy()
        if values.dtype.kind in "OU":
            values = values.astype(h5py.string_dtype())
        group.create_dataset(name, data=values).attrs.update(variable.attrs)
    scales = {}
    for name, size in dataset.sizes.items():
        bare = name not in variables
        scales[name] = group.create_dataset(name, (size,), "f4") if bare else group[name]
        scales[name].make_scale(_NO_COORDINATE.format(size) if bare else name)
    for name in (each for each in variables if each not in scales):
        for axis, dimension in zip(group[name].dims, variables[name].dims, strict=True):
            axis.attach_scale(scales[dimension])


def _encoded(variable: xr.Variable) -> xr.Variable:
    """A copy in a type that NetCDF has, with the attributes that say what it was."""
    plain = variable.drop_encoding()
    match plain.dtype.kind:
        case "b":
            return xr.Variable(
                plain.dims, plain.data.view(np.int8), plain.attrs | {"dtype": "bool"}
            )
        case "f":
            plain.attrs["_FillValue"] = plain.dtype.type(np.nan)
        case "M":
            return xr.coders.CFDatetimeCoder().encode(plain)
    return plain


def _naming_coordinates(dataset: xr.Dataset, within: set[Hashable] | None = None) -> dict[str, str]:
    """The attribute that lists the coordinates which are not dimensions, or those `within` some."""
    names = [
        str(name)
        for name in dataset.coords
        if name not in dataset.dims
        and (within is None or within >= set(dataset.variables[name].dims))
    ]
    return {"coordinates": " ".join(names)} if names else {}
