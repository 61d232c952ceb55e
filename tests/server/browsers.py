"""A simulated panel that browses and answers decks, through a live audit's HTTP API."""

from biad_detector.simulation.browsing import Browsing, browse, play
from tests.server.live import pseudonym, rating, seller, shown, skip, thing


class Browsers:
    """Has the methods of `Comparison` that `play` calls."""

    def __init__(self, audit):
        self._audit, self._events, self._items = audit, [], {}

    def shown(self, participant, item, provider=None, surface=None, times=1):
        self._items[thing(item)] = item
        origin = {"provider": seller(provider), "surface": pseudonym("s", surface)}
        self._events.append(shown(participant, item, times=times, **origin))

    def deal(self, participant, count=20):
        self.flush()
        return [self._items[item] for item in self._audit.deal(participant, count)]

    def rate(self, participant, item, liked):
        self._events.append(rating(participant, item, bool(liked)))

    def skip(self, participant, item):
        self._events.append(skip(participant, item))

    def flush(self):
        if self._events:
            self._audit.send(*self._events)
        self._events = []


def sit(audit, **scenario):
    """Nobody likes what is pushed. The server deals unseeded, so a verdict must not need luck."""
    sitting, browsers = browse(Browsing(**scenario)), Browsers(audit)
    sitting.answers.update({pair: False for pair in sitting.answers if pair[1] in sitting.pushed})
    play(sitting, browsers)
    browsers.flush()
