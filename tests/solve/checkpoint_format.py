"""Reads checkpoints by the manual's description alone."""

import struct
import zlib

import numpy as np

# Makes a run end with a checkpoint, which has u in full precision.
KEEP = "Output/Checkpoint interval=1e9"

# By the format's version.
RECORDS = {version: np.dtype([
    ("root", "<u8"), ("path", "<u8"), ("landmark", "<f8", dimension),
    ("labels", "<u8"), ("values", "<f8", n_values)])
    for version, dimension, n_values in [(1, 2, 6), (2, 3, 10)]}


def read_checkpoint(file):
    """The numbers, the notes, and the records in the order of their keys."""
    data = file.read_bytes()
    magic, version, checksum, at = struct.unpack_from("<8sIIQ", data)
    assert magic == b"DDGCHKPT"
    record = RECORDS[version]
    assert zlib.crc32(data[at:]) == checksum

    def take(layout):
        nonlocal at
        values = struct.unpack_from("<" + layout, data, at)
        at += struct.calcsize("<" + layout)
        return values[0] if len(values) == 1 else values

    def text():
        return take(f"{take('Q')}s").decode()

    numbers = dict((text(), take("d")) for _ in range(take("Q")))
    notes = dict((text(), text()) for _ in range(take("Q")))
    blocks = []
    while at < len(data):
        *_, offset, count, checksum = take("5Q2I")
        blocks.append(data[offset:offset + count * record.itemsize])
        assert zlib.crc32(blocks[-1]) == checksum
    records = np.frombuffer(b"".join(blocks), record)
    return numbers, notes, np.sort(records, order=["root", "path"])


def distance(run, reference):
    """Between two runs' last states, over the size of the solution."""
    a, b = (read_checkpoint(r.directory / "checkpoint.ddg")[2]
            for r in (run, reference))
    assert np.array_equal(a[["root", "path"]], b[["root", "path"]])
    return abs(a["values"] - b["values"]).max() / abs(b["values"]).max()
