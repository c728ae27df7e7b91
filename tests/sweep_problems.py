"""The problem that a seed of sweep.py stands for: a pencil of some family, a request, and variations."""
from typing import Callable, NamedTuple, Optional

import numpy as np

import sweep_degenerate as degenerate
import sweep_regular as regular
from sweep_pencil import DEFAULT_TOL, EPSILON, Pencil, Rng, gaps, log_uniform
from sweep_variations import choose_start, choose_stops, choose_tol, layered

FIRST_VARIED_SEED = 1_000_000  # the seeds below give regular problems with no variations; tests cite them
REGULAR_KINDS = regular.EVEN_KINDS + regular.PENCIL_KINDS
KINDS = REGULAR_KINDS + tuple(degenerate.FAMILIES)
EVEN_KINDS = regular.EVEN_KINDS + degenerate.EVEN_KINDS
DENSE_ORDER = 600  # the largest with a dense reference
CHEAP_ORDER = 200  # up to which that reference costs less than starting irqi
ANY_DENSE_ORDER = 0.2  # the share of the varied problems that are not held to that
LEAST_ORDER = 30  # some families have no smaller members

# The share of the varied problems that get each variation.
LARGE_ORDER, LARGE_COUNT, OWN_TOL, MIXED, START, STOPS = 0.005, 0.01, 0.15, 0.12, 0.1, 0.08


class Request(NamedTuple):
    arguments: list[str]
    wanted: np.ndarray  # indices into the spectrum
    key: Callable[[np.ndarray], np.ndarray] = np.array  # eigenvalues with equal keys are equally right


class Problem(NamedTuple):
    kind: str
    pencil: Pencil
    request: Request
    slack: np.ndarray  # for each eigenvalue
    tol: float = DEFAULT_TOL
    mixed: bool = False
    start_style: str = ""
    start: Optional[np.ndarray] = None
    stops: tuple[tuple[str, str], ...] = ()  # a flag and its value for each leg before the last

    def arguments(self) -> list[str]:
        """All but the files and the limits."""
        return [*self.pencil.arguments, *self.request.arguments, *(["--precision", "mixed"] if self.mixed else []),
                *(["--tol", repr(self.tol)] if self.tol != DEFAULT_TOL else [])]


def kind_of(seed: int) -> str:
    kinds = REGULAR_KINDS if seed < FIRST_VARIED_SEED else 2 * REGULAR_KINDS + 3 * tuple(degenerate.FAMILIES)
    return kinds[seed % len(kinds)]


def slack_of(kind: str, pencil: Pencil, tol: float) -> np.ndarray:
    """A sliver's size is that of its largest entries, which the low modes hardly feel."""
    return 200 * EPSILON * pencil.sizes() if kind == "sliver" and tol == DEFAULT_TOL else pencil.slack(tol)


def small_count(rng: Rng) -> int:
    return int(rng.choice([1, 1, 1, 2, 3, 5, 8, 20]))


def choose_request(pencil: Pencil, slack: np.ndarray, count: int, rng: Rng) -> Request:
    """An end of the spectrum, an interval, one side of a number, or the nearest to a number."""
    values = pencil.spectrum
    n = len(values)
    count, every = min(n, count), np.arange(n)
    choice = rng.random()
    if choice < 0.36 and pencil.ends:
        word = str(rng.choice(["smallest", "smallest", "largest", "magnitude", "ends"])) if pencil.whole else "smallest"
        wanted = {"smallest": every[:count], "largest": every[n - count:],
                  "magnitude": np.argsort(-abs(values))[:count],
                  "ends": np.concatenate([every[:count // 2], every[n - (count + 1) // 2:]])}[word]
        return Request(["--target", word, "--count", str(count)], wanted,
                       lambda found: abs(found) if word == "magnitude" else found)
    reach = abs(values).max() + 1e3 * slack.max() + 1e-300
    steps = np.diff(values, prepend=values[0] - reach, append=values[-1] + reach * pencil.whole)
    i = int(rng.integers(n if pencil.whole else n // 2 + 1))
    j = min(n, i + count)
    low, high = values[i] - steps[i] / 2, values[j - 1] + steps[j] / 2
    if choice < 0.62 and all(steps[end] > 20 * slack[max(0, end - 1):end + 1].max() for end in (i, j)):
        if choice < 0.5:
            ends = ("-inf" if i == 0 else repr(low)), ("inf" if j == n else repr(high))
            return Request(["--interval=" + ",".join(ends)], every[i:j])
        side, target = ("above", low) if choice < 0.56 else ("below", high)
        return Request(["--target", repr(target), "--side", side, "--count", str(j - i)], every[i:j])
    spread = values[-1] - values[0]
    target = float(values[i] if choice < 0.75 else values[i] + steps[i] * rng.uniform(-1, 1) if choice < 0.9
                   else rng.uniform(values[0] - spread / 5, values[-1] + spread / 5))
    wanted = np.argsort(abs(values - target))[:count]
    if not pencil.whole and target + abs(values[wanted] - target).max() >= values[-1]:
        return Request(["--count", str(count)], every[:count])
    return Request(["--target", repr(target), "--count", str(count)], wanted, lambda found: abs(found - target))


def request_at_zero(pencil: Pencil, count: int, rng: Rng) -> Optional[Request]:
    """Sometimes the smallest eigenvalues above the zeros, or the nearest to 0; more often if there are zeros."""
    values, zeros = pencil.spectrum, pencil.zeros()
    choice = rng.random() * (1 if (abs(values) <= (pencil.precision + 10 * EPSILON) * pencil.sizes()).any() else 5)
    if choice < 0.25 and pencil.ends and zeros is not None:
        wanted = np.flatnonzero(~zeros & (values > 0))[:count]
        return Request(["--target", "nonzero", "--count", str(len(wanted))], wanted) if len(wanted) else None
    if choice < 0.35 and pencil.whole:
        wanted = np.argsort(abs(values))[:count]
        return Request(["--target", "0", "--count", str(len(wanted))], wanted, np.abs)
    return None


def is_well_defined(pencil: Pencil, request: Request) -> bool:
    """In a stiff pencil, rounding must leave each wanted eigenvalue apart from its neighbours."""
    wanted = request.wanted
    doubt = pencil.doubt()[wanted] + 50 * EPSILON * abs(request.key(pencil.spectrum[wanted]))
    return not pencil.stiff or bool((20 * doubt < gaps(pencil.spectrum)[wanted]).all())


def draw_order(largest: int, rng: Rng) -> int:
    return int(min(largest, DENSE_ORDER) ** (rng.random() ** 0.5))


def draw_pencil(kind: str, least: int, largest_order: int, rng: Rng) -> Pencil:
    """Mostly small, but of about order `least` or more if that is allowed."""
    large = rng.random() < LARGE_ORDER and largest_order > DENSE_ORDER
    usual = largest_order if rng.random() < ANY_DENSE_ORDER else min(largest_order, CHEAP_ORDER)
    n = int(rng.integers(100, CHEAP_ORDER)) if large else draw_order(usual, rng)
    n, is_complex = max(n, min(least, largest_order * 3 // 4)), rng.random() < 0.4
    pencil = (regular.make_pencil(kind, n, is_complex, rng) if kind in REGULAR_KINDS
              else degenerate.FAMILIES[kind](n, is_complex, rng))
    if not large:
        return pencil
    layers = max(2, int(log_uniform(DENSE_ORDER, largest_order, rng)) // pencil.a.shape[0])
    joined = (kind in EVEN_KINDS or kind in ("scaled", "multipliers")) and pencil.weights is None
    return layered(pencil, layers, joined, rng)


def varied_problem(kind: str, largest_order: int, rng: Rng) -> Problem:
    count = int(log_uniform(30, 301, rng)) if rng.random() < LARGE_COUNT else small_count(rng)
    while True:
        pencil = draw_pencil(kind, int(1.5 * count) if count >= 30 else 1, largest_order, rng)
        request = (request_at_zero(pencil, count, rng)
                   or choose_request(pencil, slack_of(kind, pencil, DEFAULT_TOL), count, rng))
        if pencil.a.shape[0] <= max(largest_order, LEAST_ORDER) and is_well_defined(pencil, request):
            break
    tol = choose_tol(pencil, request.wanted, rng) if rng.random() < OWN_TOL else DEFAULT_TOL
    problem = Problem(kind, pencil, request, slack_of(kind, pencil, tol), tol, mixed=rng.random() < MIXED,
                      stops=choose_stops(rng) if rng.random() < STOPS else ())
    if rng.random() < START:
        style, start = choose_start(pencil, request.wanted, rng)
        return problem._replace(start_style=style, start=start)
    return problem


def make_problem(seed: int, largest_order: int) -> Problem:
    rng, kind = np.random.default_rng(seed), kind_of(seed)
    if seed >= FIRST_VARIED_SEED:
        return varied_problem(kind, largest_order, rng)
    n = draw_order(largest_order, rng)
    pencil = regular.make_pencil(kind, n, rng.random() < 0.4, rng)
    slack = (200 * EPSILON if kind == "sliver" else 2 * DEFAULT_TOL) * pencil.sizes()
    return Problem(kind, pencil, choose_request(pencil, slack, small_count(rng), rng), slack)
