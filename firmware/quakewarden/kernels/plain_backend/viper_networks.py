"""The int8 networks' loops, and logarithms, as machine code, by the rules of `viper`.

A layer's inputs are bytes that hold 128 more than their value, as viper reads no signed byte.
"""

# Viper takes no `-> None`.
# mypy: disable-error-code="no-untyped-def, untyped-decorator"
import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from quakewarden.kernels.interface import ptr8, ptr32


@micropython.viper
def weigh(values: ptr8, taps: ptr32, sums: ptr32, count: int, step: int, weights: ptr8, size: int):
    """sums[i] is weights . values[i * step:], for i < count.

    Unless `count` is 1, `taps` is room for `size` words and 7 more. The products are written out by
    eights, and their two pointers come first, which keeps them in registers; `+=` would be slower.
    Up to 7 bytes past a window are read, and multiplied by zero.
    """
    if count == 1:
        total = 0
        for index in range(size):
            total = ((weights[index] ^ 128) - 128) * (values[index] - 128) + total
        sums[0] = total
        return
    offset = 0
    for index in range(size):
        weight = (weights[index] ^ 128) - 128
        taps[index] = weight
        offset += weight
    for index in range(size, size + 7 & -8):
        taps[index] = 0
    window, first = int(values), int(taps)
    last = first + (size + 7 >> 3 << 5)
    for index in range(count):
        values, taps = ptr8(window), ptr32(first)
        total = 0 - (offset << 7)
        while int(taps) - last:
            total = values[0] * taps[0] + total
            total = values[1] * taps[1] + total
            total = values[2] * taps[2] + total
            total = values[3] * taps[3] + total
            total = values[4] * taps[4] + total
            total = values[5] * taps[5] + total
            total = values[6] * taps[6] + total
            total = values[7] * taps[7] + total
            values = ptr8(int(values) + 8)
            taps = ptr32(int(taps) + 32)
        sums[index] = total
        window += step


@micropython.viper
def rectify(
    into: ptr8, sums: ptr32, count: int, unit: int, units: int, scales: ptr32, biases: ptr32
):
    """Sets into[i * units + unit] to sums[i] * scale + bias, rounded and kept within 0 to 127."""
    sign = 1
    sign <<= 31
    scale, bias = scales[unit], biases[unit]
    high, low = scale >> 12 & 0x7FF | 0x800, scale & 0xFFF
    # The results have `point` bits after the point, and the products `excess` more.
    excess = 138 - (scale >> 23 & 255)
    point = 16 if excess > 16 else excess if excess > 1 else 1
    excess -= point
    start = (bias & 0x7F_FFFF | 0x80_0000) << 5
    shift = 155 - point - (bias >> 23 & 255)
    if shift > 0:
        start >>= shift if shift < 31 else 31
    start = (0 - start if bias >> 31 else start) + (1 << point - 1)
    for index in range(count):
        total, shift = (sums[index] ^ sign) - sign, excess
        if scale >> 31:
            total = 0 - total
        while (total ^ total >> 31) >> 18:
            total >>= 1
            shift -= 1
        total = total * high + (total * low >> 12)
        if shift >= 0 or not total:
            total = (total >> (shift if shift < 31 else 31)) + start >> point
        into[unit] = 128 if total < 0 else 255 if total > 127 else total + 128
        unit += units


@micropython.viper
def squeeze(into: ptr8, at: int, step: int, row: ptr32, count: int, level: ptr32, table: ptr32):
    """Sets into[at + i * step] to the squeezed logarithm of row[i] / level[0], rounded.

    `table` has log2(1 + k / 128) for k up to 128, then the knee as a logarithm to base 2, all with
    17 bits after the point; and then the gain.
    """
    far = 40 << 17
    reference = 0
    knee, gain = table[129], table[130]
    for index in range(-1, count):
        bits = level[0] if index < 0 else row[index]
        below = table[bits >> 16 & 127]
        x = below + ((table[(bits >> 16 & 127) + 1] - below) * (bits & 0xFFFF) >> 16)
        x += (bits >> 23 & 255) << 17
        if index < 0:
            reference = x
            continue
        x = x - reference if bits >> 23 & 255 else 0 - far
        size = 0 - x if x < 0 else x
        if size > far:
            size = far
        size = (2 * gain * size // (size + knee) + 1) >> 1
        if size > 127:
            size = 127
        into[at] = 128 - size if x < 0 else 128 + size
        at += step


@micropython.viper
def add_logs(sums: ptr32, row: ptr32, count: int, weight: int, step: int, table: ptr32):
    """Adds (weight + i * step) * (127 + log2(row[i])) to sums[i], with 11 bits after the point.

    `table` is that of `squeeze`. Zero counts as `TINY`. A sum has weights of at most 2,000.
    """
    for index in range(count):
        bits = row[index]
        below = table[bits >> 16 & 127]
        x = below + ((table[(bits >> 16 & 127) + 1] - below) * (bits & 0xFFFF) >> 16)
        x = x + ((bits >> 23 & 255) << 17) if bits >> 23 & 255 else 3_583_791
        sums[index] = sums[index] + (x >> 6) * weight + ((x & 63) * weight >> 6)
        weight += step
