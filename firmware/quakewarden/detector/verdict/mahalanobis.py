"""Event or noise, by two Gaussians (Gamboa Rivero 2019), scored in log-odds."""

from math import exp, log

from quakewarden.detector.settings import ANY, REQUIRED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from quakewarden.detector.candidate import Candidate
    from quakewarden.detector.conditioning.front_end import FrontEnd
    from quakewarden.detector.settings import Declaration, Settings
    from quakewarden.kernels.interface import Kernels, Rows


def logistic(log_odds: float) -> float:
    return 1 / (1 + exp(-max(-80.0, min(log_odds, 80.0))))


class _Gaussian:
    def __init__(self, kernels: "Kernels", settings: "Settings", name: str, prior: float) -> None:
        size = len(settings["inputs"])
        parts = [name + "_mean", name + "_deviation", name + "_factor"]
        for part, length in zip(parts, (size, size, size * (size + 1) // 2)):
            settings.need_length(part, length)
        mean, deviation, factor = (settings[part] for part in parts)
        diagonal = [factor[k * (k + 3) // 2] for k in range(size)]
        if min(diagonal) <= 0:
            raise settings.error(parts[2], "is not a Cholesky factor")
        self.whitener = kernels.Whitener(mean, deviation, factor)
        self._constant = log(prior) - sum(log(deviation[k] * diagonal[k]) for k in range(size))

    def log_likelihoods(self, rows: "Rows") -> list[float]:
        return [self._constant - distance / 2 for distance in self.whitener.distances(rows)]


class TwoGaussians:
    before = after = 0  # it reads the features, and no motion

    SETTINGS: "Declaration" = {
        "cutoff": (0.5, 0.0, 1.0, "score that lets a candidate through"),
        "inputs": (REQUIRED, 0, 4095, "which features are used"),
        "event_prior": (0.5, 1e-6, 1 - 1e-6, "share of events"),
        "event_mean": (REQUIRED, -ANY, ANY, ""),
        "event_deviation": (REQUIRED, 1e-20, ANY, ""),
        "event_factor": (REQUIRED, -1.001, 1.001, "of the correlations; lower triangle by rows"),
        "noise_mean": (REQUIRED, -ANY, ANY, ""),
        "noise_deviation": (REQUIRED, 1e-20, ANY, ""),
        "noise_factor": (REQUIRED, -1.001, 1.001, ""),
        # Real features have heavier tails than a Gaussian, so raw scores would round to 0 or 1.
        "gain": (1.0, 1e-6, 100.0, "score = logistic(gain * log-odds + bias)"),
        "bias": (0.0, -1e3, 1e3, ""),
    }

    def __init__(self, kernels: "Kernels", settings: "Settings", width: int) -> None:
        self._kernels = kernels
        self._inputs = settings["inputs"]
        if not self._inputs or max(self._inputs) >= width:
            raise settings.error("inputs", f"must choose among the {width} features")
        self.event = _Gaussian(kernels, settings, "event", settings["event_prior"])
        self.noise = _Gaussian(kernels, settings, "noise", 1 - settings["event_prior"])
        self._gain, self._bias = settings["gain"], settings["bias"]
        self.cutoff = settings["cutoff"]

    def log_odds(self, features: "Rows") -> list[float]:
        rows = self._kernels.select(features, self._inputs)
        pairs = zip(self.event.log_likelihoods(rows), self.noise.log_likelihoods(rows))
        return [event - noise for event, noise in pairs]

    def scores(self, features: "Rows") -> list[float]:
        return [logistic(self._gain * odds + self._bias) for odds in self.log_odds(features)]

    def score(self, front: "FrontEnd", candidates: "list[Candidate]") -> None:
        for candidate, score in zip(candidates, self.scores([c.features for c in candidates])):
            candidate.score = score
