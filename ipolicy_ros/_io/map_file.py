"""Read `map_server`'s YAML and image, with the rules of Nav2's `map_io`."""

import os
import warnings
from itertools import islice
from pathlib import Path, PureWindowsPath
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import (
    BmpImagePlugin,
    Image,
    JpegImagePlugin,
    PngImagePlugin,
    PpmImagePlugin,
    TiffImagePlugin,
)

from .._errors import IPolicyWarning, MapError
from .._model.checks import number, shown
from .._model.layout import Layout, check_size
from .._util.yaml_text import read_yaml
from .png_rows import check_whole

LARGEST_IMAGE_BYTES = 2_000_000_000
_KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh")
_MODES = ("trinary", "scale", "raw")
_TRUTH = dict.fromkeys(("1", "true", "yes", "y", "on"), True) | dict.fromkeys(
    ("0", "false", "no", "n", "off"), False
)
_UNKNOWN_GREY = 205  # what map_saver writes for unknown cells
# Opened one by one: `Image.open` has a lower size limit, and knows formats that run programs.
_READERS = (
    PpmImagePlugin.PpmImageFile,
    PngImagePlugin.PngImageFile,
    BmpImagePlugin.BmpImageFile,
    JpegImagePlugin.JpegImageFile,
    TiffImagePlugin.TiffImageFile,
)
_IMAGE_SUFFIXES = ".pgm .ppm .pnm .png .bmp .jpg .jpeg .tif .tiff".split()


def read_map_file(name: str | os.PathLike[str]) -> tuple[NDArray[np.int8], Layout]:
    """Return the cells, bottom row first, and where they lie."""
    path = Path(os.path.expanduser(name))
    if path.suffix.lower() in _IMAGE_SUFFIXES:
        raise MapError(f"{path} is an image. Give the map's YAML file, which names the image.")
    keys = read_yaml(path, MapError)
    try:
        return _read(path, keys)
    except MapError as fault:
        raise MapError(f"{path}: {fault}") from None
    except MemoryError:
        raise MapError(
            f"{path}: the map does not fit in memory. Crop it, or save it at a coarser resolution."
        ) from None


def _read(path: Path, keys: dict[str, Any]) -> tuple[NDArray[np.int8], Layout]:
    if missing := [key for key in _KEYS if keys.get(key, "") == ""]:
        raise MapError(f"no value for {', '.join(missing)}. A map needs {', '.join(_KEYS)}.")
    mode = _choice("mode", keys.get("mode", "trinary"), _MODES)
    table = _occupancy_of_greys(keys, mode)
    origin = _origin(path, keys["origin"])
    Layout.checked((1, 1), keys["resolution"], origin)
    grey, transparent = _read_image(_find_image(path, keys["image"]))
    cells = table[grey]
    if transparent is not None and mode != "raw":
        cells[transparent] = -1
    if mode == "trinary" and table[_UNKNOWN_GREY] == 0 and (grey == _UNKNOWN_GREY).any():
        _warn(
            f"{path}: free_thresh {keys['free_thresh']} reads the grey of unknown space "
            f"({_UNKNOWN_GREY}) as free, as Nav2 does. Set it to 0.196 to keep the robot out."
        )
    return cells[::-1], Layout.checked(cells.shape, keys["resolution"], origin)


def _choice(key: str, value: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value.lower() not in choices:
        raise MapError(f"{key} is {shown(value)}. Use one of {', '.join(choices[:8])}.")
    return value.lower()


def _origin(path: Path, origin: Any) -> Any:
    if not isinstance(origin, list):
        raise MapError(f"origin is {shown(origin)}. Write it as [x, y, yaw].")
    if len(origin) == 3 and isinstance(origin[2], str) and origin[2].lower().strip("+-.") == "nan":
        _warn(f"{path}: the yaw in origin is {origin[2]}, and is taken as 0. Write 0 there.")
        return [*origin[:2], 0.0]
    return origin


def _occupancy_of_greys(keys: dict[str, Any], mode: str) -> NDArray[np.int8]:
    """The cell value for each grey from 0 to 255."""
    negate = _TRUTH[_choice("negate", keys["negate"], ("0", "1", *list(_TRUTH)[1:]))]
    free = number("free_thresh", keys["free_thresh"], MapError)
    occupied = number("occupied_thresh", keys["occupied_thresh"], MapError)
    greys = np.arange(256)
    if mode == "raw":
        return np.where(greys <= 100, greys, -1).astype(np.int8)
    if not 0 <= free <= occupied <= 1:
        raise MapError(
            f"free_thresh is {free:g} and occupied_thresh {occupied:g}. They must rise from "
            "0 to 1 in that order; the usual values are 0.196 and 0.65."
        )
    shade = greys.astype(np.float32) / np.float32(255)  # Nav2 compares in single precision.
    darkness = shade if negate else np.float32(1) - shade
    table = np.full(256, -1.0)
    if mode == "scale":
        table = np.floor((darkness - free) / max(occupied - free, 1e-9) * 100 + 0.5)
    table[darkness >= np.float32(occupied)] = 100
    table[darkness <= np.float32(free)] = 0
    return table.astype(np.int8)


def _find_image(path: Path, name: Any) -> Path:
    if not isinstance(name, str) or "\0" in name:
        raise MapError(f"image is {shown(name)}. Give the name of the image file.")
    named = path.parent / os.path.expanduser(name)
    if os.path.isfile(named):
        return named
    beside = path.parent / PureWindowsPath(name).name  # splits at either kind of slash
    if not os.path.isfile(beside):
        raise MapError(f"image {named} does not exist. Put it beside the YAML, or correct image.")
    _warn(f"{path}: image {name} does not exist; using {beside}. Write just its name there.")
    return beside


def _read_image(path: Path) -> tuple[NDArray[np.uint8], NDArray[np.bool_] | None]:
    """The grey of each pixel, and which are not fully opaque."""
    try:
        if path.stat().st_size > LARGEST_IMAGE_BYTES:
            raise MapError(f"image {path} is over {LARGEST_IMAGE_BYTES:,} bytes. Crop it.")
        with path.open("rb") as file:
            if file.read(2) == b"P2":
                return _read_ascii_pgm(path, file), None
        with _open_image(path) as image:
            check_size(image.height, image.width, f"image {path}")
            if image.format == "PNG":
                check_whole(path)
            if image.mode.startswith("I"):
                return ((np.asarray(image, np.uint32) + 128) // 257).astype(np.uint8), None
            if image.mode in ("LA", "PA", "RGBA") or "transparency" in image.info:
                both = np.asarray(image.convert("RGBA").convert("LA"))
                return both[..., 0], both[..., 1] < 255
            return np.asarray(image.convert("L")), None
    except (MapError, MemoryError):
        raise
    except Exception as fault:  # Pillow's decoders raise many kinds of error on broken files.
        raise MapError(f"image {path} is cut short or damaged ({fault}). Save it again.") from None


def _read_ascii_pgm(path: Path, file: BinaryIO) -> NDArray[np.uint8]:
    """Ubuntu 22.04's Pillow cannot."""
    words = (int(word) for line in file for word in line.partition(b"#")[0].split())
    columns, rows, white = islice(words, 3)
    check_size(rows, columns, f"image {path}")
    greys = np.fromiter(words, np.int32, rows * columns).reshape(rows, columns)
    if not 0 <= greys.min() <= greys.max() <= white or not 0 < white < 2**16:
        raise ValueError("a grey is out of range")
    return ((greys * 255 + white // 2) // white).astype(np.uint8)


def _open_image(path: Path) -> Image.Image:
    for reader in _READERS:
        try:
            return reader(str(path))
        except SyntaxError:  # Pillow's word for "not my format"
            continue
    raise MapError(f"image {path} is not a whole PGM, PNG, BMP, JPEG or TIFF file. Save it as one.")


def _warn(message: str) -> None:
    warnings.warn(message, IPolicyWarning, stacklevel=2)
