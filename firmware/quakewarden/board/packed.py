"""GCF blocks kept as they arrived, and unpacked a part at a time, in order of time.

A 10 s block is 1 KB packed and 4 KB unpacked, and the detector would need 14 KB more to line up
whole blocks of three components.
"""

import struct

from quakewarden.board.setup import BATCH
from quakewarden.protocols.block import Block
from quakewarden.protocols.gcf import FIRST_DIFFERENCE, HEADER_SIZE, GcfError, Header, integrate
from quakewarden.timebase import duration_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator

# A component that is this many samples behind is not waited for: a block, and some to spare.
_MOST_LAG = 1200
_MOST_BLOCKS = 16  # of one component, however short they are


class PackedBlock(Block):
    """`samples` only has the right length. `next_time` is that of the first not yet unpacked."""

    endtime = 0  # worked out once, since times are long integers

    def __init__(self, header: Header, data: bytes) -> None:
        stream, count = header.stream_id, header.sample_count
        super().__init__(
            "", stream[:-2], "", stream, header.starttime, header.sampling_rate, range(count)
        )
        self.system = header.system_id
        self.endtime = self.starttime + duration_of(count, self.sampling_rate)
        self._differences = memoryview(data)[FIRST_DIFFERENCE:-4]
        self._width = len(self._differences) // count
        first = self._value = struct.unpack_from(">i", data, HEADER_SIZE)[0]
        self.left = count
        while self.left:
            samples = self._unpack()
        self._only_part = samples if count <= BATCH else None
        if self._value != struct.unpack_from(">i", data, len(data) - 4)[0]:
            raise GcfError("the GCF block's differences do not add up to its last sample")
        if self._only_part:
            self._differences = memoryview(b"")  # which frees the block's bytes
        self._value, self.left, self.next_time = first, count, self.starttime

    def first_range(self) -> tuple[int, int]:
        """The lowest and the highest of the first part, before that is taken."""
        span = self._differences[: BATCH * self._width]
        samples = self._only_part or integrate(self._value, span, self._width)
        return min(samples), max(samples)

    def take_part(self, channel: str) -> Block:
        time, rate = self.next_time, self.sampling_rate
        if samples := self._only_part:
            self.left = 0
        else:
            samples = self._unpack()
        if self.left:
            self.next_time = self.starttime + duration_of(len(self.samples) - self.left, rate)
        return Block("", self.station, "", channel, time, rate, samples)

    def _unpack(self) -> "array[int]":
        done, count, width = len(self.samples) - self.left, min(self.left, BATCH), self._width
        again = min(done, 1)  # the sum carries on from the last sample of the part before
        span = self._differences[(done - again) * width : (done + count) * width]
        samples = integrate(self._value, span, width)
        self._value, self.left = samples[-1], self.left - count
        return samples[1:] if again else samples


def pack(data: bytes) -> Block | None:
    """As `gcf.decode_block`, with the same checks."""
    header = Header(data)
    if not header.sample_count:
        return None
    if len(data) == header.packed_size:
        return PackedBlock(header, data)
    if len(data) < header.size:
        raise GcfError("the GCF block is cut short")
    return PackedBlock(header, data[: header.size])


class Pacer:
    """Holds the blocks of each channel until all have some, or one is far ahead."""

    def __init__(self) -> None:
        self._queues: dict[str, list[PackedBlock]] = {}  # never an empty one

    def add(self, block: PackedBlock, channel: str) -> None:
        self._queues.setdefault(channel, []).append(block)

    def parts(self, count: int) -> "Iterator[Block]":
        """`count` channels are waited for. Parts that start together go on together."""
        queues, released = self._queues, None
        while queues:
            first = ""
            for channel in queues:
                if not first or queues[channel][0].next_time < queues[first][0].next_time:
                    first = channel
            queue = queues[first]
            is_due = len(queues) >= count or queue[0].next_time == released
            if not (is_due or any(map(_is_far_ahead, queues.values()))):
                return
            released = queue[0].next_time
            part = queue[0].take_part(first)
            if not queue[0].left:
                del queue[0]
            if not queue:
                del queues[first]
            yield part


def _is_far_ahead(queue: list[PackedBlock]) -> bool:
    if len(queue) == 1:  # no block is that long
        return False
    return len(queue) > _MOST_BLOCKS or sum(block.left for block in queue) > _MOST_LAG
