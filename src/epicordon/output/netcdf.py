"""Write a dataset as a group of a NetCDF-4 file, which is HDF5 with dimension scales.

xarray encodes the variables, and reads them back. Its own writer takes 3 to 5 ms a variable,
which for a small scenario is as long as finding the plan.
"""

from typing import Any

import xarray as xr
from xarray import conventions

# NetCDF-4 marks a dimension that has no coordinate with these words and its length.
_NO_COORDINATE = "This is a netCDF dimension but not a netCDF variable.{:10}"


def write_group(group: Any, dataset: xr.Dataset) -> None:
    """`group` is h5py's."""
    import h5py

    variables, attributes = conventions.cf_encoder(
        *conventions.encode_dataset_coordinates(dataset.drop_encoding())
    )
    group.attrs.update(attributes)
    for name, variable in variables.items():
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
