"""How often each participant likes what they are shown, judged from earlier rounds.

g = (likes + 1) / (ratings + 2)              for the whole panel
q = (own likes + 3g) / (own ratings + 3)     for a participant
"""

from biad_detector.rounds import Codes, Floats, Round, Sums


class Habits:
    def __init__(self) -> None:
        self.ratings, self.likes = Sums(), Sums()
        self._all_ratings = 0
        self._all_likes = 0

    @property
    def panel_rate(self) -> float:
        return (self._all_likes + 1) / (self._all_ratings + 2)

    def like_rates(self, participants: Codes) -> Floats:
        return (self.likes[participants] + 3 * self.panel_rate) / (self.ratings[participants] + 3)

    def update(self, round_: Round) -> None:
        self.ratings.add(round_.participants)
        self.likes.add(round_.participants, round_.liked)
        self._all_ratings += len(round_.liked)
        self._all_likes += int(round_.liked.sum())
