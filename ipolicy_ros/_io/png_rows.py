"""Pillow fills the rows that a PNG lacks with black, and says nothing. So they are counted here."""

import math
import struct
import zlib
from pathlib import Path

_SIGNATURE = 8  # bytes
_CHECKSUM = 4  # bytes after each chunk
_CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}  # by colour type
_PIECE = 1 << 20  # bytes that are inflated at a time


def check_whole(path: Path) -> None:
    """Raises ValueError if its data ends before its last row."""
    inflater = zlib.decompressobj()
    missing = math.inf  # bytes
    with path.open("rb") as file:
        file.seek(_SIGNATURE)
        while missing > 0 and len(head := file.read(8)) == 8:
            length, kind = struct.unpack(">I4s", head)
            data = file.read(length + _CHECKSUM)[:length]
            if kind == b"IHDR":
                width, height, depth, colour = struct.unpack_from(">IIBB", data)
                # Each row begins with a byte for its filter. Interlacing only adds more of them.
                missing = height * (1 + math.ceil(width * depth * _CHANNELS[colour] / 8))
            while kind == b"IDAT" and missing > 0 and (piece := inflater.decompress(data, _PIECE)):
                missing -= len(piece)
                data = inflater.unconsumed_tail
    if missing > 0:
        raise ValueError("it holds fewer rows than it declares")
