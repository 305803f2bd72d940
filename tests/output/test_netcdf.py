import io

import h5py
import numpy as np
import xarray as xr

from epicordon.output.netcdf import write_group


def test_xarray_reads_back_every_kind_of_variable_and_the_original_is_untouched():
    dates = np.datetime64("2021-01-04", "ns") + np.arange(3) * np.timedelta64(144, "m")
    dataset = xr.Dataset(
        {
            "count": (("day", "region"), [[1.5, np.nan], [2, 3], [np.inf, 0]], {"unit": "people"}),
            "active": ("day", [True, False, True]),
            "note": ("region", ["", "Forlì"]),
            "bytes": ("unnamed", np.arange(4, dtype=np.uint8)),
            "nothing": ("empty", np.zeros(0)),
            "one": True,
        },
        {
            "day": [0.0, 0.1, 0.2],
            "date": ("day", dates),
            "region": ["01", "NA"],
            "label": ("region", ["a b", "c"]),
            "unused": ("other", [7, 8]),
        },
        {"title": "Two regions"},
    )
    before, content = dataset.copy(deep=True), io.BytesIO()
    with h5py.File(content, "w") as store:
        write_group(store, dataset)

    read = xr.load_dataset(content, engine="h5netcdf")
    xr.testing.assert_identical(read, before)
    xr.testing.assert_identical(dataset, before)
    assert read["active"].dtype == bool
