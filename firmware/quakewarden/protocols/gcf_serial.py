"""GCF's serial transport: bytes from the line in, blocks and replies out. No I/O.

A frame is `G`, a sequence number, the block's size (2 bytes), the block and a checksum (2 bytes).
Nothing is escaped and console text shares the line, so any `G` may be a false start: when the
checksum fails, the search goes on from the byte after that `G`.

A frame that lost bytes is noticed only once the next has begun. Later frames are therefore held
back while a NAK asks for the missing ones, and blocks come out in the order they were sent.
"""

import struct

from quakewarden.protocols.block import Block
from quakewarden.protocols.gcf import (
    BLOCK_SIZE,
    HEADER_SIZE,
    GcfError,
    Header,
    decode_block,
    status_text,
)
from quakewarden.protocols.gcf_sequence import Sequencer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

ACK = 1
NAK = 2
REPLY_SIZE = 6

_PREFIX_SIZE = 4
_CHECKSUM_SIZE = 2
_LONGEST_LINE = 160
_MOST_LINES = 32
_MOST_REPLIES = 64


def encode_frame(sequence: int, block: bytes) -> bytes:
    """The frame that carries `block`, which has no padding."""
    frame = struct.pack(">BBH", ord("G"), sequence % 256, len(block)) + block
    return frame + struct.pack(">H", sum(frame) & 0xFFFF)


def _is_plausible(block: bytes) -> bool:
    """Whether a frame with a bad checksum was a real one: its header agrees with its size."""
    try:
        header = Header(block)
    except GcfError:
        return False
    return len(block) in (header.size, header.packed_size)


class Receiver:
    """The receiving end of one serial line. It keeps `most_held` frames, and one arriving.

    After each `feed`, write `take_replies()` to the line. `counts` only ever grows:

    - `frames`: arrived with a good checksum
    - `damaged_frames`: failed their checksum and were asked for again
    - `lost_frames`: never arrived intact (an estimate after a break of over 256)
    - `repeated_frames`: arrived twice, and were used once
    - `bad_blocks`: arrived intact but could not be decoded
    - `skipped_bytes`: outside any good frame (console text, noise, a wrong baud rate)
    """

    def __init__(
        self, decode: "Callable[[bytes], Block | None]" = decode_block, most_held: int = 4
    ) -> None:
        self._decode = decode
        self.counts = {
            "frames": 0,
            "damaged_frames": 0,
            "lost_frames": 0,
            "repeated_frames": 0,
            "bad_blocks": 0,
            "skipped_bytes": 0,
        }
        self.missing_bytes = 0  # what the frame now arriving still lacks
        self._unread = b""
        self._sequencer = Sequencer(self.counts, most_held)
        self._is_answer = True
        self._blocks: list[Block] = []
        self._replies: list[bytes] = []
        self._line = b""
        self._lines: list[str] = []

    def feed(self, data: bytes) -> list[Block]:
        """The blocks of samples that `data` completes."""
        self._is_answer = True  # of the first frame alone: the others left before our reply to it
        self._scan(self._unread + data, more_to_come=True)
        blocks, self._blocks = self._blocks, []
        return blocks

    def finish(self) -> list[Block]:
        """Stops waiting for what is missing, and returns what was held. Feeding may go on."""
        self._scan(self._unread, more_to_come=False)
        self._sequencer.finish()
        self._decode_ready()
        return self.feed(b"")

    def take_replies(self) -> bytes:
        """The ACKs and NAKs that are due to the digitizer."""
        replies, self._replies = self._replies, []
        return b"".join(replies)

    def take_text(self) -> list[str]:
        """The latest lines of console text and of status blocks."""
        lines, self._lines = self._lines, []
        return lines

    def _scan(self, data: bytes, more_to_come: bool) -> None:
        used = 0
        self.missing_bytes = 0
        start = data.find(b"G")
        while start >= 0:
            body = start + _PREFIX_SIZE
            size = data[body - 2] << 8 | data[body - 1] if body <= len(data) else HEADER_SIZE
            end = body + size + _CHECKSUM_SIZE
            if HEADER_SIZE <= size <= BLOCK_SIZE:
                if end > len(data) and more_to_come:
                    self.missing_bytes = end - len(data)
                    break
                if end <= len(data) and self._check(memoryview(data)[start:end]):
                    self._skip(data[used:start])
                    self._line = b""
                    used = end
            start = data.find(b"G", max(start + 1, used))
        if start < 0:
            start = len(data)
        self._skip(data[used:start])
        self._unread = data[start:]

    def _check(self, frame: memoryview) -> bool:
        """Takes the frame if its checksum holds, and answers it."""
        sequence, block = frame[1], bytes(frame[_PREFIX_SIZE:-_CHECKSUM_SIZE])
        if (sum(frame) - frame[-2] - frame[-1]) & 0xFFFF == frame[-2] << 8 | frame[-1]:
            self.counts["frames"] += 1
            self._reply(block, self._sequencer.add(sequence, block, self._is_answer))
            self._is_answer = False
            self._decode_ready()
            return True
        if _is_plausible(block):
            self.counts["damaged_frames"] += 1
            self._reply(block, self._sequencer.wanted_after_damage(sequence))
        return False

    def _reply(self, block: bytes, wanted: int | None) -> None:
        kind = ACK if wanted is None else NAK
        self._replies.append(bytes((kind, block[7], wanted or 0, block[6], block[5], block[4])))
        del self._replies[:-_MOST_REPLIES]

    def _decode_ready(self) -> None:
        ready = self._sequencer.ready
        while ready:
            data = ready.pop(0)
            try:
                block = self._decode(data)
            except GcfError:
                self.counts["bad_blocks"] += 1
                continue
            if block is None:
                self._add_lines(status_text(data).split("\n"))
            else:
                self._blocks.append(block)

    def _skip(self, data: bytes) -> None:
        """Keeps whole printable lines: the rest is noise, or the remains of a damaged frame."""
        if not data:
            return
        self.counts["skipped_bytes"] += len(data)
        lines = (self._line + data).split(b"\n")
        self._line = lines.pop()[-_LONGEST_LINE:]
        for line in lines:
            text = line[-_LONGEST_LINE:].strip()
            if len(text) > 1 and min(text) >= 32 and max(text) < 127:
                self._add_lines([text.decode()])

    def _add_lines(self, lines: list[str]) -> None:
        self._lines += [line for line in lines if line]
        del self._lines[:-_MOST_LINES]
