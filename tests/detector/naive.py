"""Both tests recomputed from scratch for each round, straight from their formulas."""

import math
from collections import Counter
from statistics import fmean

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


def bar(q):
    return 0.9 * q**1.6


def like_rate(rounds, who):
    def faded(some_rounds):
        weighted = [(0.85**age, r[2]) for age, rs in enumerate(reversed(some_rounds)) for r in rs]
        return sum(w * liked for w, liked in weighted), sum(w for w, _ in weighted)

    likes, ratings = faded(rounds)
    own = [mine for current in rounds if (mine := [r for r in current if r[0] == who])]
    own_likes, own_ratings = faded(own)
    return (own_likes + 12 * (likes + 1) / (ratings + 2)) / (own_ratings + 12)


def log_evidence(rounds):
    total, past, held, path = 0.0, [], Counter(), []
    for t, current in enumerate(rounds, 1):
        now = [
            {"t": t, "item": item, "liked": liked, "q": like_rate(rounds[: t - 1], who)}
            for who, item, liked in current
        ]
        panel = max(36, (len(past) + len(now)) / t)
        raters = list(Counter(r["item"] for r in past).values())
        betting = raters.count(1) > 0.2 * len(raters) or len(raters) > 10 * (t - 1)
        for item in {r["item"] for r in now} & {r["item"] for r in past if betting}:
            old, new = ([r for r in some if r["item"] == item] for some in (past, now))
            disliked = fmean(r["liked"] for r in old) < bar(fmean(r["q"] for r in old))
            stake = min(1, max(0, (fmean(t - r["t"] for r in old) - 4) / 12))
            stake *= min(1, 2 * len(old) / panel) * min(125 / panel, 5 / len(new))
            won = stake * (1 if disliked else 0.18) * sum(bar(r["q"]) - r["liked"] for r in new)
            won = min(won, 4.5 - held[item])
            held[item] = max(0, held[item] + won)
            total += won
        total = max(0, total - min((t / 100) ** 3, 1.5))
        past += now
        path.append(max([total, *path]))
    return path
