"""What every back end provides. Only type checkers and readers load this file.

A `Vector` is a run of floats that has a length, and can be indexed and sliced without a copy.
`Rows` are vectors of one length: the components, the bands, or one window for each candidate.
Each back end picks its own types for the two, so the detector does no arithmetic on them itself.
Positions are always relative to the vector that is passed.
"""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

Vector = Any
Rows = Any
# One second-order section, b0, b1, b2, a1, a2; and a cascade of them.
Section = tuple[float, float, float, float, float]
Filter = Sequence[Section]


class ptr32:
    """A type of MicroPython's viper, and its cast. An address may stand for a buffer."""

    def __init__(self, buffer: object) -> None: ...
    def __int__(self) -> int: ...  # type: ignore[empty-body]
    def __getitem__(self, index: int) -> int: ...  # type: ignore[empty-body]
    def __setitem__(self, index: int, bits: int) -> None: ...


ptr8 = ptr32


class Screen(Protocol):
    """Turns one component into clean first differences, and names its faults."""

    def run(self, samples: Vector, differences: Vector) -> list[tuple[int, str]]:
        """Fills `differences`; `samples` has SCREEN_BEFORE and SCREEN_AFTER more around them.

        Returns (position, kind): `gap`, `dead` or `live` where the state changes, and `spike` or
        `clipped` at single samples. The differences are zero in a gap and while dead.
        """


class FilterBank(Protocol):
    """Causal filters that each run over every row, and carry their state from call to call."""

    def run(self, rows: Rows) -> Rows:
        """The first filter's output for each row, then the second's, and so on."""

    def energies(self, rows: Rows, frame: int) -> Rows:
        """As `run`, reduced to the mean square of each `frame` samples.

        Takes whole frames. A bank serves either this or `run`, not both in turn.
        """


class Whitener(Protocol):
    """One Gaussian, as its mean, deviations and the Cholesky factor of its correlations."""

    def distances(self, rows: Rows) -> list[float]:
        """The squared Mahalanobis distance of each row."""


class Layer(Protocol):
    """A dense layer: scale * (weights . row) + bias for each unit, then an activation."""

    def run(self, rows: Rows) -> Rows: ...


class Convolving(Protocol):
    """The kernels of the convolutional networks. An example is one row, frame after frame. Only
    these kernels read what they return, except for the floats of a layer with no activation."""

    @property
    def Convolution(self) -> Callable[[Vector, Vector, Vector, str, int], Layer]:
        """As `Kernels.Layer`, and how many values it moves along a row for each output."""

    def log_ratios(
        self, rows: Rows, starts: Sequence[int], length: int, references: Sequence[Sequence[float]]
    ) -> Rows:
        """For each start, `length` frames: the squeezed logarithm of each row over its reference.

        What lies before the rows is 0.
        """

    def run_layers(self, layers: Sequence[Any], rows: Rows, reach: int, stride: int) -> Rows:
        """Runs convolutions in turn on `log_ratios`. Each output of the last reads `reach` frames,
        and the next begins `stride` later."""


class Background(Protocol):
    """The recent past of some rows."""

    def subtract(self, rows: Rows) -> Rows:
        """Each value less the lower quartile of its row's latest values, itself among them."""


class Windowing(Protocol):
    """The kernels of the window method. `triggers/window_features.py` names the measures."""

    @property
    def Background(self) -> Callable[[int, int], Background]:
        """Takes the number of rows, and how many values of each it remembers."""

    def can_measure(self, name: str) -> bool: ...

    def measure(self, rows: Rows, length: int, hop: int, names: Sequence[str]) -> Rows:
        """From Z, N and E: for each named measure, its value in every window."""

    def logarithms(self, rows: Rows) -> Rows: ...

    def centred_differences(self, rows: Rows, step: float) -> Rows:
        """(next - previous) / (2 step), for all but the first and last value."""

    def by_window(self, vectors: Sequence[Vector]) -> Rows:
        """The first value of every vector, then the second, and so on."""


class Polarizing(Protocol):
    """The kernels of the polarization network. Each gives a row for every window of Z, N and E."""

    def has_dimension(self) -> bool:
        """Whether `describe` takes radii."""

    def describe(
        self, rows: Rows, starts: Sequence[int], length: int, radii: Sequence[float]
    ) -> Rows:
        """The degree of polarization, the vertical's share of power, and for each component its
        entropy, kurtosis, skewness and, with `radii` (in standard deviations), its correlation
        dimension. `length` is even. What has no value, as on a flat line, is 0.
        """


class Spectral(Protocol):
    """Linear prediction and spectra of one piece of signal, which none of them changes."""

    def prepared(self, vector: Vector, steps: Sequence[str]) -> Vector:
        """After these steps in turn: `O` subtracts the mean, `V` applies a Hamming window,
        `N[0,1]` scales to that range, and `N[-1,1]` divides by the largest absolute value.
        """

    def lpc(self, vector: Vector, order: int) -> list[float]:
        """a, with s[n] near the sum of a[k - 1] * s[n - k], by the autocorrelation method."""

    def spectrum(
        self, vector: Vector, size: int, count: int = 0, steps: Sequence[str] = ()
    ) -> Vector:
        """The DFT's magnitudes from 0 Hz to Nyquist, or the first `count` of them.

        `vector` is `prepared` by `steps`, and padded with zeros to `size`, a power of 2 from 8 on.
        """


class RowLevels(Protocol):
    """A level in dB for each of the lowest rows of a spectrogram. A spectrum holds magnitudes."""

    def learn(self, spectrum: Vector, offset_db: float, weight: float) -> None:
        """Moves each level `weight` of the way to `offset_db` above its row's value."""

    def share_above(self, spectrum: Vector, usual: float, step_db: float) -> float:
        """The share of rows above their level. Then each level moves by `step_db` times (1 if it
        was passed, less `usual`), so that in the end it is passed that share of the time."""


class Segmenting(Protocol):
    """The kernels of the segmenters. What they return as `Rows` is one row."""

    @property
    def RowLevels(self) -> Callable[[int], RowLevels]:
        """Takes the number of rows."""

    def rectify(self, vector: Vector, squared: bool) -> Rows:
        """Absolute values, or squares."""

    def median(self, vector: Vector) -> float:
        """The middle value, or the higher of the two. It may reorder `vector`."""

    def moving_means(self, vector: Vector, length: int, known: int) -> Rows:
        """The mean of every `length` values in a row. Before the last value of the first window
        only `known` are real: the others are zeros, and do not count."""

    def first_above(self, vector: Vector, start: int, level: float) -> int:
        """The first index from `start` on with a value above `level`, or else the length."""

    def first_below(self, vector: Vector, start: int, level: float) -> int: ...


class Kernels(Protocol):
    @property
    def Screen(self) -> Callable[[int], Screen]:
        """Takes the number of samples on a straight line that make a component dead."""

    @property
    def FilterBank(self) -> Callable[[Sequence[Filter], int], FilterBank]:
        """Takes the filters and the number of rows."""

    @property
    def Whitener(self) -> Callable[[Vector, Vector, Vector], Whitener]:
        """Takes the mean, the deviations, and the factor's lower triangle row by row."""

    @property
    def Layer(self) -> Callable[[Vector, Vector, Vector, str], Layer]:
        """Takes the weights unit by unit, the scales, the biases, and `relu`, `sigmoid` or `none`.

        With int8 weights it rounds its input to -127..127 first, and sums whole numbers;
        a sigmoid then spans 0..127, to suit the next layer.
        """

    def load_windowing(self) -> Windowing:
        """Loaded only on demand, since all code takes RAM on a board."""

    def load_convolving(self) -> Convolving: ...

    def load_polarizing(self) -> Polarizing: ...

    def load_segmenting(self) -> Segmenting: ...

    def load_spectral(self) -> Spectral: ...

    def zeros(self, count: int, length: int) -> Rows: ...

    def cut(self, rows: Rows, start: int, stop: int) -> Rows:
        """A view of every row from `start` to `stop`."""

    def copy(self, target: Rows, source: Rows) -> None:
        """The two may overlap."""

    def put(self, target: Rows, at: int, source: Rows, start: int, stop: int) -> None:
        """Copies a span of every row to `at`, which within the same rows must not lie later."""

    def store(self, target: Vector, samples: Any) -> None:
        """Converts any sequence of numbers into `target`."""

    def fill(self, target: Vector, value: float) -> None: ...

    def windows(self, vector: Vector, starts: Sequence[int], length: int) -> Rows: ...

    def join(self, parts: Sequence[Rows]) -> Rows:
        """Each row of the first part, continued by the same row of the others."""

    def stack(self, rows: Rows, more: Rows) -> Rows:
        """The rows of both, which may be views."""

    def select(self, rows: Rows, columns: Sequence[int]) -> Rows: ...

    def mix(self, weights: Sequence[Sequence[float]], rows: Rows) -> Rows:
        """One weighted sum of the rows for each list of weights. `Rows` of weights are quicker."""

    def ratio(self, above: Rows, below: Rows) -> Rows: ...

    def standardise(self, rows: Rows, centre: Vector, gain: Vector) -> Rows:
        """(value - centre) * gain, column by column."""

    def means(self, rows: Rows) -> list[float]: ...

    def relative_means(self, rows: Rows, size: int, references: Sequence[float]) -> Rows:
        """Each row's mean over every `size` values, the last perhaps fewer, over its reference."""

    def dot(self, first: Vector, second: Vector) -> float: ...

    def moments(self, rows: Rows, edges: Sequence[int], bank: Any = None) -> list[list[float]]:
        """From Z, N and E: the sums of zz, zn, ze, nn, ne and ee between each edge and the next.

        A `FilterBank` of one filter, given as `bank`, is run over the rows first.
        """

    def peak(self, rows: Rows) -> float:
        """The largest absolute value."""

    def step_peaks(self, rows: Rows, size: int) -> Rows:
        """Each row's largest absolute value in every `size` values."""

    def plateau_shares(self, differences: Rows) -> list[float]:
        """For each row, the share of its running sums that lie on a plateau at either extreme."""

    def resample(
        self, rows: Rows, taps: Sequence[Vector], first: int, down: int, count: int
    ) -> Rows:
        """Output k is `taps[p % up]` times the samples from `p // up` on, p = first + k * down.

        `up` is the number of lists of taps.
        """

    def local_maxima(self, vector: Vector, reach: int, level: float) -> list[int]:
        """Where a value above `level` is the first highest within `reach` on both sides."""

    def aic_splits(self, signals: Sequence[Rows], first: int, last: int) -> list[int]:
        """For each row, the k in `first..last` that best parts it into two variances, in
        all of the `signals` together."""

    def log_levels(
        self, rows: Rows, positions: Sequence[int], edges: Sequence[int], reference: Sequence[int]
    ) -> Rows:
        """For each position: per row and bin, ln(the bin's mean / the reference span's mean)."""

    def roughness(self, rows: Rows, positions: Sequence[int], edges: Sequence[int]) -> Rows:
        """For each position: per row and bin, the mean of |b - a| / (b + a) over neighbours."""

    def shapes(self, rows: Rows) -> Rows:
        """Each row divided by its size, 1 + its root mean square; then the size's logarithm."""
