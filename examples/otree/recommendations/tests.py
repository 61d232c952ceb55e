from otree.api import Bot, Submission, expect

from . import C, Rate, Thanks, biad


class PlayerBot(Bot):
    """Likes odd rounds and dislikes even ones. The first bot lets its second round time out."""

    def play_round(self):
        if (self.player.id_in_group, self.round_number) == (1, 2):
            yield Submission(Rate, timeout_happened=True)
        else:
            yield Rate, {"liked": self.round_number % 2 == 1}
        if self.round_number == C.NUM_ROUNDS:
            expect(biad.flush(timeout=30), True)
            yield Submission(Thanks, check_html=False)
