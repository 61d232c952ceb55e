"""Any sequence of events and organiser's actions, against a naive model of the rules."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.server.live import Audit, person, rating, shown, withdrawal

people, things, rarely = st.integers(0, 6), st.integers(0, 5), st.sampled_from([False] * 5 + [True])
ratings = st.builds(
    rating,
    people,
    things,
    st.booleans(),
    sponsored=rarely,
    invited=st.booleans(),
    hold=rarely,
    round=st.sampled_from([None] * 8 + [1, 3, 7]),
)
impressions = st.builds(shown, people, things, times=st.integers(1, 3), sponsored=rarely)
events = st.integers(0, 19).flatmap(
    lambda n: ratings if n < 12 else impressions if n < 19 else withdrawals
)
withdrawals = st.builds(withdrawal, people)
actions = st.one_of(st.lists(events, min_size=4, max_size=25), st.just("close"), people)


class Model:
    def __init__(self, needed, invited_only):
        self.needed, self.invited_only = needed, invited_only
        self.open, self.rounds, self.liked, self.seen, self.gone = 1, {}, {}, set(), set()
        self.times, self.ads = {}, set()

    def current(self):
        return min((n for n in self.rounds.values() if n >= self.open), default=None)

    def close(self, anyway=False):
        while (n := self.current()) and (
            anyway or list(self.rounds.values()).count(n) >= self.needed
        ):
            self.open, anyway = n + 1, False

    def apply(self, event):
        who, pair = event["participant"], (event["participant"], event.get("item"))
        if event["type"] == "withdrawal":
            self.gone.add(who)
            self.seen = {pair for pair in self.seen if pair[0] != who}
            self.rounds = {pair: n for pair, n in self.rounds.items() if pair[0] != who}
        elif who not in self.gone:
            self.seen.add(pair)
            self.times[pair] = max(self.times.get(pair, 0), event.get("times", 0))
            if event["sponsored"]:
                self.ads.add(pair)
            if event["type"] == "rating" and pair not in self.rounds:
                self.rounds[pair], self.liked[pair] = self.round_for(event), event["liked"]
        if event["type"] == "rating" and not event["hold"]:
            self.close()

    def round_for(self, event):
        if event["sponsored"] or (self.invited_only and not event["invited"]):
            return 0
        own = [n for (who, _), n in self.rounds.items() if who == event["participant"]]
        last = max(own, default=0)
        asked = event["round"] or 0
        return asked if asked >= max(self.open, last) else max(last + 1, self.open)

    def rows(self):
        rank = {n: str(r) for r, n in enumerate(sorted(set(self.rounds.values()) - {0}), 1)}
        return sorted(
            (*pair, self.liked[pair], rank.get(n, ""), 0 < n < self.open)
            for pair, n in self.rounds.items()
        )


@settings(max_examples=40)
@given(st.integers(1, 4), rarely, st.lists(actions, min_size=3, max_size=8))
def test_redis_agrees_with_the_model_and_the_report_with_the_export(
    aggregator, panel_size, invited_only, steps
):
    audit = Audit(aggregator, panel_size=panel_size, invited_only=invited_only)
    model, excluded = Model(panel_size, invited_only), set()
    for step in steps:
        if step == "close":
            audit.call("POST", "/close-round").ok()
            model.close(anyway=True)
        elif isinstance(step, int):
            known = any(who == person(step) for who, _ in model.seen)
            assert audit.call("PUT", f"/exclusions/{person(step)}").status == (
                204 if known else 404
            )
            excluded |= {person(step)} if known else set()
        else:
            answer = audit.send(*step)
            assert answer["stored"] + answer["repeated"] == len(step)
            for event in step:
                model.apply(event)
    rows = [
        (row["participant"], row["item"], row["liked"] == "1", row["round"], row["closed"] == "1")
        for row in audit.export()
    ]
    assert sorted(rows) == model.rows()
    report = audit.checked_report()
    compared = [pair for pair in model.seen - model.ads if pair[0] not in excluded]
    assert report["comparison"]["impressions"] == sum(map(model.times.get, compared))
    collection = report["collection"]
    assert collection["labelled_impressions"] == len(model.seen & model.ads)
    assert collection["impressions"] == len(model.seen)
    assert collection["active"] == len({who for who, _ in model.seen})
