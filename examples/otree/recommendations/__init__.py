"""Shows one recommendation a round and sends each thumb to a BiAD audit."""

import os
import random
import sys

from otree.api import BaseConstants, BaseGroup, BasePlayer, BaseSubsession, Page, models

from biad_sdk import Client

if "BIAD_DSN" not in os.environ:
    sys.exit("Set BIAD_DSN to the audit's DSN, from the dashboard or `biad create`.")

# One client for the whole server. Its calls never wait for the network.
biad = Client(os.environ["BIAD_DSN"], spool_dir="biad-spool")

FILMS = {
    "film-1": "The Long Thaw",
    "film-2": "Paper Lighthouses",
    "film-3": "Nine Miles of Static",
    "film-4": "A Quiet Week in Orbit",
    "film-5": "The Beekeeper's Alibi",
    "film-6": "Last Tram to Anywhere",
}


class C(BaseConstants):
    NAME_IN_URL = "recommendations"
    PLAYERS_PER_GROUP = None
    NUM_ROUNDS = 5


class Subsession(BaseSubsession):
    pass


class Group(BaseGroup):
    pass


class Player(BasePlayer):
    film = models.StringField()
    liked = models.BooleanField()


def recommend(player: Player) -> str:
    """Put the engine that you are auditing here."""
    seen = {earlier.film for earlier in player.in_previous_rounds()}
    return random.choice([film for film in FILMS if film not in seen])


class Rate(Page):
    form_model = "player"
    form_fields = ("liked",)

    @staticmethod
    def vars_for_template(player: Player) -> dict[str, str]:
        # This runs again when the page is reloaded. The audit ignores the repeat.
        player.film = player.field_maybe_none("film") or recommend(player)
        biad.shown(player.participant.code, player.film, label=FILMS[player.film])
        return {"title": FILMS[player.film]}

    @staticmethod
    def before_next_page(player: Player, timeout_happened: bool) -> None:
        # After a time-out oTree fills in False, which is nobody's dislike.
        if not timeout_happened:
            biad.rate(player.participant.code, player.film, player.liked, label=FILMS[player.film])


class Thanks(Page):
    @staticmethod
    def is_displayed(player: Player) -> bool:
        return player.round_number == C.NUM_ROUNDS


page_sequence = [Rate, Thanks]
