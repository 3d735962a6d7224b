"""How much more a project's failures scatter than independent ones would."""

_SCALES = ((1.0, 8.0, 300.0), (5.0, 3.2, 80.0), (20.0, 2.3, 30.0))
_DOUBT = 4.0
_CLIP = 10.0
_PRIOR = 2.0
_CLIP1 = 30.0


class _Scale:
    """The mean squared surprise of blocks of about `size` failures; 1 for a Poisson process."""

    __slots__ = ("blocks", "chance", "estimate", "expected", "keep", "observed", "size", "total")

    def __init__(self, size: float, chance: float, memory: float) -> None:
        self.size = size
        self.chance = chance
        self.keep = 1 - 1 / memory
        self.observed = self.expected = 0.0
        self.total = self.blocks = _PRIOR
        self.estimate = 1.0

    def close_block(self, size: float, rate_variance: float) -> None:
        miss = self.observed - self.expected
        surprise = miss * miss / (size * (1 + rate_variance * (size + 2)))
        self.observed = self.expected = 0.0
        most = (_CLIP1 if self.size == 1 else _CLIP) * max(self.total / self.blocks, 1.0)
        self.total = self.total * self.keep + min(surprise, most)
        self.blocks = self.blocks * self.keep + 1
        excess = self.total / self.blocks - 1
        by_chance = _DOUBT * self.chance / self.blocks
        self.estimate = 1 + max(excess - by_chance / excess, 0.0) if excess > 0 else 1.0


class Burstiness:
    """The variance of counts over their mean, at whichever scale it is largest."""

    def __init__(self, counts: bool) -> None:
        self._counts = counts
        self._scales = [
            _Scale(size, 2 + 1 / size if counts else 2 + 6 / size, memory)
            for size, _, memory in _SCALES
        ]
        self.value = 1.0

    def learn(self, observed: float, expected: float, rate_variance: float) -> None:
        value = 1.0
        for scale in self._scales:
            scale.observed += observed
            scale.expected += expected
            # A block must end on what was fixed in advance, or its surprise would be biased.
            size = scale.expected if self._counts else scale.observed
            if size >= scale.size:
                scale.close_block(size, rate_variance)
            if scale.estimate > value:
                value = scale.estimate
        self.value = value
