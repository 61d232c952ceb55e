"""Both tests recomputed from scratch for each round, straight from their formulas."""

import math
from collections import Counter

from scipy.optimize import brentq


def into_rounds(rows):
    seen, counts, rounds = set(), Counter(), []
    for participant, item, liked in rows:
        if (participant, item) not in seen:
            seen.add((participant, item))
            counts[participant] += 1
            if counts[participant] > len(rounds):
                rounds.append([])
            rounds[counts[participant] - 1].append((participant, item, liked))
    return rounds


def chernoff(p, t, m):
    """The x at which the Chernoff bound on a sum with mean p falls to m^-(t + 1/2)."""
    return brentq(lambda x: x * math.log(x / p) - x + p - (t + 0.5) * math.log(m), p, 1e9)


def biad(rounds, t, m, f):
    dislikes = Counter(item for r in rounds[:t] for _, item, liked in r if not liked)
    p = t * sum(1 / (f[who] - done) for done, r in enumerate(rounds[:t]) for who, _, _ in r)
    practical = chernoff(p, t, m)
    return sum(n for _, n in dislikes.most_common(t)), p, practical, chernoff(practical, t, m)


def odds(x):
    return x / (1 - x)


def log_evidence(rounds, f, rho=0.6, lag=8):
    total, past, path = 0.0, [], []
    for t, current in enumerate(rounds, 1):
        g = (sum(r["liked"] for r in past) + 1) / (len(past) + 2)
        earlier = [r for r in past if r["t"] < t - lag]
        now = []
        for who, item, liked in current:
            own = [r["liked"] for r in past if r["who"] == who]
            q = (sum(own) + 3 * g) / (len(own) + 3)
            now.append({"t": t, "who": who, "item": item, "liked": liked, "q": q})
            same = [r for r in earlier if r["item"] == item]
            if len(same) >= max(5, len(earlier) / f):
                n = len(same) + 4
                k = odds((sum(r["liked"] for r in same) + 4 * g * rho) / n)
                k /= odds((sum(r["q"] for r in same) + 4 * g) / n)
                null, alt = (o / (1 + o) for o in (odds(q) * rho, odds(q) * min(k, rho)))
                total += math.log(alt / null if liked else (1 - alt) / (1 - null))
        past += now
        path.append(total)
    return path
