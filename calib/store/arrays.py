"""Zarr arrays of one chunk each: written by xarray, and read without it so that queries start quickly."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

_CRC_BYTES = 4


def dataset_files(dataset: xr.Dataset) -> dict[str, bytes]:
    """The files of the zarr group that holds `dataset`."""
    from zarr.codecs import Crc32cCodec, ZstdCodec
    from zarr.storage import MemoryStore

    dataset = _portable(dataset)
    # The CRC protects those who open the store with xarray alone.
    compressors = [ZstdCodec(level=1), Crc32cCodec()]
    encoding = {
        name: {"chunks": tuple(max(size, 1) for size in variable.shape), "compressors": compressors}
        for name, variable in dataset.variables.items()
    }
    buffers: dict[str, Any] = {}
    store = MemoryStore(buffers)
    dataset.to_zarr(store, zarr_format=3, consolidated=False, encoding=encoding, write_empty_chunks=True)
    return {key: buffer.to_bytes() for key, buffer in buffers.items()}


def chunk_key(metadata: dict[str, Any]) -> str:
    return "/".join(["c", *("0" for _ in metadata["shape"])])


def decode_array(metadata: dict[str, Any], chunk: bytes | None) -> np.ndarray:
    """`chunk` is None for an array with no elements."""
    from numcodecs import VLenUTF8, Zstd

    is_text = metadata["data_type"] == "string"
    dtype = np.dtype(object) if is_text else np.dtype(metadata["data_type"]).newbyteorder("<")
    if chunk is None:
        return np.empty(0, dtype).reshape(metadata["shape"])
    raw = Zstd().decode(memoryview(chunk)[:-_CRC_BYTES])
    values = (VLenUTF8().decode(raw) if is_text else np.frombuffer(raw, dtype).copy()).reshape(
        metadata["shape"]
    )
    return values.astype(bool) if metadata["attributes"].get("dtype") == "bool" else values


def _portable(dataset: xr.Dataset) -> xr.Dataset:
    """Without what zarr 3 has not standardised: fixed-width text, and attributes that JSON lacks."""
    import xarray as xr

    def converted(name: object) -> xr.Variable:
        variable = dataset.variables[name]
        if not isinstance(name, str) or "/" in name:
            raise ValueError(f"{name!r} cannot name a variable in a store")
        values = variable.to_numpy()
        if values.dtype.kind in "UOT":
            values = values.astype(np.dtypes.StringDType())
        elif values.dtype.kind not in "biufc":
            raise TypeError(f"{name}: an array of {values.dtype} cannot be stored")
        return xr.Variable(variable.dims, values, _finite(variable.attrs))

    data, coordinates = ({name: converted(name) for name in names} for names in (dataset, dataset.coords))
    return xr.Dataset(data, coordinates, _finite(dataset.attrs))


def _finite(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {name: _finite(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
