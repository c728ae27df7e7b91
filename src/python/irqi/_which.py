"""What SciPy's `which`, `sigma` and `mode` ask for.

With sigma, `which` speaks of 1 / (w - sigma), w / (w - sigma) or (w + sigma) / (w - sigma). Each is monotone on the
line of eigenvalues closed into a circle at infinity, from its pole at sigma back to it. So any `which` is one or two
walks around that circle: from the pole for the largest or most negative values, and from the zero for the least.
"""
from typing import Any, Callable, NamedTuple, Optional

import numpy as np

from ._library import Array, InputError

TARGETS = {"LM": "magnitude", "SM": 0, "LA": "largest", "SA": "smallest", "BE": "ends"}
WEIGHTS = {"normal": 0, "buckling": 1, "cayley": 2}


class Pairs(NamedTuple):
    values: Array
    vectors: Array
    bounds: Array

    def pick(self, chosen: Array) -> "Pairs":
        return Pairs(self.values[chosen], self.vectors[:, chosen], self.bounds[chosen])

    def join(self, other: "Pairs") -> "Pairs":
        return Pairs(*(np.concatenate(parts, axis=-1) for parts in zip(self, other)))


Search = Callable[..., Pairs]


class Which(NamedTuple):
    which: str
    k: int
    sigma: Optional[float]
    mode: str

    def transform(self, values: Array) -> Array:
        if self.sigma is None:
            return values
        with np.errstate(divide="ignore"):
            inverse = 1 / (values - self.sigma)
        return inverse if self.mode == "normal" else 1 + WEIGHTS[self.mode] * self.sigma * inverse

    def choose(self, values: Array) -> Array:
        """The numbers of the k wanted values, the most wanted first."""
        key = self.transform(values)
        order = np.argsort(abs(key) if self.which[1] == "M" else key, kind="stable")
        if self.which == "BE" and len(order) > self.k:
            return np.concatenate([order[:self.k // 2], order[self.k // 2 - self.k:]])
        return (order[::-1] if self.which[0] == "L" else order)[:self.k]

    def options(self) -> Optional[dict[str, Any]]:
        """Of the one solve that answers, if there is one."""
        if self.sigma is None:
            return {"target": TARGETS[self.which], "count": self.k}
        return {"target": self.sigma, "count": self.k} if (self.which, self.mode) == ("LM", "normal") else None

    def find(self, search: Search) -> Pairs:
        options = self.options()
        if options or self.sigma is None:
            return search(**options or {})
        up = 1 if self.mode == "normal" or self.sigma > 0 else -1
        if self.which in ("LA", "SA"):
            return walk(search, self.sigma, up if self.which == "LA" else -up, self.k)
        zero = {"normal": -np.inf, "buckling": 0, "cayley": -self.sigma}[self.mode]
        origin = zero if self.which == "SM" else self.sigma
        counts = (self.k - self.k // 2, self.k // 2) if self.which == "BE" else (self.k, self.k)
        first = walk(search, origin, up, counts[0])
        both = first.join(beyond(first, walk(search, origin, -up, counts[1]), origin, up)) if counts[1] else first
        return both.pick(self.choose(both.values))


def walk(search: Search, origin: float, direction: int, count: int) -> Pairs:
    """The first `count` pairs from `origin`, upward or downward, and on from the other end if need be."""
    end = "smallest" if direction > 0 else "largest"
    if np.isinf(origin):
        return search(target=end, count=count)
    try:
        return search(target=origin, side="above" if direction > 0 else "below", count=count)
    except InputError as error:
        if error.refusal != "too_few":
            raise
    near = search(interval=sorted([origin, direction * np.inf]))
    near = near.pick(np.argsort(direction * near.values)[:count])
    return near.join(search(target=end, count=count - len(near.values))) if len(near.values) < count else near


def beyond(first: Pairs, second: Pairs, origin: float, direction: int) -> Pairs:
    """The pairs of `second` outside the arc that the walk of `first` covered."""
    last, reach = direction * first.values[-1], second.bounds + first.bounds.max()
    after = direction * second.values + reach >= (direction * origin if np.isfinite(origin) else -np.inf)
    before = direction * second.values - reach <= last
    wrapped = np.isfinite(origin) and last + first.bounds[-1] < direction * origin
    covered = (after | before) if wrapped else (after & before)
    return second.pick(np.flatnonzero(~covered))
