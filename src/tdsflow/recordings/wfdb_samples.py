"""The stored numbers of a WFDB signal file, after signal(5) of the WFDB Applications Guide."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tdsflow.core.arrays import Array

BITS = {8: 8, 80: 8, 16: 16, 61: 16, 160: 16, 24: 24, 32: 32, 212: 12}
FRAMES_PER_READ = 2**18  # every signal of a file is decoded, whichever one is asked for
_TYPES = {8: "i1", 80: "u1", 16: "<i2", 61: ">i2", 160: "<u2", 32: "<i4"}
_ZEROS = {80: 128, 160: 32_768}


@dataclass(frozen=True)
class SignalFile:
    """A file of frames, each with `width` samples in one of the formats of `BITS`."""

    path: Path
    format: int
    byte_offset: int
    width: int

    @property
    def n_frames(self) -> int:
        """The whole frames that it holds."""
        return (self.path.stat().st_size - self.byte_offset) * 8 // (BITS[self.format] * self.width)

    def frames(self, first: int, stop: int) -> Array:
        """A row of integers for each frame. Those of format 8 are differences."""
        start, count = first * self.width, (stop - first) * self.width
        if self.format == 212:
            skipped = start % 2  # two samples share three bytes
            samples = _unpack_212(self._triples(start // 2, (skipped + count + 1) // 2))
            samples = samples[skipped : skipped + count]
        elif self.format == 24:
            triples = self._triples(start, count)
            samples = (triples[:, 0] << 8 | triples[:, 1] << 16 | triples[:, 2] << 24) >> 8
        else:
            offset = self.byte_offset + start * BITS[self.format] // 8
            samples = np.fromfile(self.path, _TYPES[self.format], count, offset=offset)
            if self.format in _ZEROS:
                samples = samples.astype(np.int32) - _ZEROS[self.format]
        return samples.reshape(stop - first, self.width)

    def _triples(self, first: int, count: int) -> Array:
        stored = np.fromfile(self.path, np.uint8, 3 * count, offset=self.byte_offset + 3 * first)
        return np.pad(stored, (0, -len(stored) % 3)).reshape(-1, 3).astype(np.int32)


def _unpack_212(triples: Array) -> Array:
    low, shared, high = triples.T
    pairs = np.column_stack([low | (shared & 0x0F) << 8, high | (shared & 0xF0) << 4])
    return np.asarray((pairs.ravel() ^ 0x800) - 0x800)
