"""The compressions of the imaging vocabulary. Nothing is inflated beyond its declared size."""

from __future__ import annotations

import lzma
import zlib

COMPRESSIONS = ("none", "zlib", "xz", "lz4", "zstd")
_LZ4_FRAME = b"\x04\x22\x4d\x18"


def inflate(content: bytes | bytearray, compression: str, most: int) -> bytes:
    """Raises ValueError for data that are damaged, or longer than `most` bytes."""
    try:
        if compression in ("zlib", "xz"):
            stream = zlib.decompressobj() if compression == "zlib" else lzma.LZMADecompressor()
            inflated = stream.decompress(content, most + 1)
            is_whole = stream.eof
        else:
            inflated, is_whole = _through_arrow(bytes(content), compression, most), True
    except (zlib.error, lzma.LZMAError, OSError) as error:
        raise ValueError(str(error)) from error
    if not is_whole or len(inflated) > most:
        raise ValueError("the compressed data are incomplete or too long")
    return inflated


def _through_arrow(content: bytes, compression: str, most: int) -> bytes:
    import pyarrow as pa

    if compression == "zstd" or content.startswith(_LZ4_FRAME):
        return bytes(pa.CompressedInputStream(pa.BufferReader(content), compression).read(most + 1))
    # imzMLConverter writes bare LZ4 blocks, which do not state their size. Arrow hands back the
    # whole buffer however little it filled, so a block must also fail to fit a smaller one.
    inflated = bytes(pa.decompress(content, most, "lz4_raw"))
    try:
        pa.decompress(content, max(most - 1, 0), "lz4_raw")
    except OSError:
        return inflated
    raise ValueError("the compressed data are shorter than declared")
