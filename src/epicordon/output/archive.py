"""`result.nc`: the states at the root, and everything else in groups."""

import io
import json
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from epicordon import __version__
from epicordon.errors import InputError
from epicordon.output.netcdf import write_group
from epicordon.scenario.schema.settings import FORMAT

_ROOT = "states"
# A group may not share a name with a compartment. No compartment's name can end like this.
_APART = "-group"
# A checksum follows the HDF5 data, where other readers ignore it. On a damaged file HDF5 may
# hang, crash or give other numbers, so the file is checked before HDF5 sees it.
_SEAL = b"epicordon crc32 "


def write_archive(path: Path, summary: Mapping[str, Any], groups: Mapping[str, xr.Dataset]) -> None:
    import h5py

    root = groups[_ROOT].assign_attrs(
        epicordon_format=FORMAT, source=f"epicordon {__version__}", summary=json.dumps(summary)
    )
    # Built in memory, because HDF5 does not survive a full disk.
    content = io.BytesIO()
    with h5py.File(content, "w", track_order=True) as store:
        write_group(store, root)
        for name, group in groups.items():
            if name != _ROOT:
                apart = name + _APART if name in root.variables else name
                write_group(store.create_group(apart, track_order=True), group)
    with path.open("wb") as file:
        file.write(content.getbuffer())
        file.write(_seal(content.getbuffer()))


def read_archive(path: Path) -> tuple[dict[str, Any], dict[str, xr.Dataset]]:
    """The summary and the groups, read into memory so that the file may then be replaced."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    if not _is_intact(content):
        raise damaged_result(path)
    try:
        opened = xr.open_groups(io.BytesIO(content), engine="h5netcdf", decode_timedelta=False)
        root = opened.pop("/")
        _check_format(path, root.attrs.get("epicordon_format"))
        summary = dict(json.loads(root.attrs["summary"]))
        groups = {name.strip("/").removesuffix(_APART): group for name, group in opened.items()}
        root.attrs = {}
        return summary, {
            name: group.load().drop_encoding() for name, group in {_ROOT: root, **groups}.items()
        }
    except InputError:
        raise
    # HDF5 and the two libraries above it raise errors of every kind on a damaged file.
    except Exception as error:
        raise damaged_result(path) from error


def damaged_result(path: Path) -> InputError:
    return InputError(
        f"{path}: this file is damaged, or is not an epicordon result. Copy it again from where "
        "it came, or run the scenario again."
    )


def _seal(content: bytes | memoryview) -> bytes:
    return _SEAL + f"{zlib.crc32(content):08x}".encode()


def _is_intact(content: bytes) -> bool:
    """True also of a file that another program has saved, and so left without a seal."""
    size = len(_seal(b""))
    body, ending = memoryview(content)[:-size], content[-size:]
    return not ending.startswith(_SEAL) or ending == _seal(body)


def _check_format(path: Path, found: Any) -> None:
    if found is None:
        raise damaged_result(path)
    if found > FORMAT:
        raise InputError(
            f"{path}: this result has format {found}, and epicordon {__version__} reads up to "
            f"format {FORMAT}. Upgrade epicordon to open it."
        )
