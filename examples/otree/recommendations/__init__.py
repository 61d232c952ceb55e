"""Shows a page of recommendations, then asks about those that a BiAD audit deals as cards."""

import os
import random
import sys
from typing import NamedTuple

from otree.api import BaseConstants, BaseGroup, BasePlayer, BaseSubsession, Page, models

from biad_sdk import Client, DealError

if "BIAD_DSN" not in os.environ:
    sys.exit("Set BIAD_DSN to the audit's DSN, from the dashboard or `biad create`.")

# One client for the whole server. Of the calls below, only `deal` waits for the network.
biad = Client(os.environ["BIAD_DSN"], spool_dir="biad-spool")


class Film(NamedTuple):
    title: str
    studio: str


FILMS = {
    "film-1": Film("The Long Thaw", "Northlight"),
    "film-2": Film("Paper Lighthouses", "Northlight"),
    "film-3": Film("Nine Miles of Static", "Northlight"),
    "film-4": Film("A Quiet Week in Orbit", "Kestrel Pictures"),
    "film-5": Film("The Beekeeper's Alibi", "Kestrel Pictures"),
    "film-6": Film("Last Tram to Anywhere", "Kestrel Pictures"),
    "film-7": Film("Salt for the Ferryman", "Tin Roof Films"),
    "film-8": Film("The Understudy's Map", "Tin Roof Films"),
    "film-9": Film("Moths of the Grand Hotel", "Tin Roof Films"),
}


class C(BaseConstants):
    NAME_IN_URL = "recommendations"
    PLAYERS_PER_GROUP = None
    NUM_ROUNDS = 5  # one for each card
    SHOWN = 8


class Subsession(BaseSubsession):
    pass


class Group(BaseGroup):
    pass


class Player(BasePlayer):
    film = models.StringField()
    answer = models.StringField(choices=["like", "dislike", "skip"])


def recommend(player: Player) -> list[str]:
    """Put the engine that you are auditing here."""
    return random.Random(player.participant.code).sample(list(FILMS), C.SHOWN)


class Browse(Page):
    @staticmethod
    def is_displayed(player: Player) -> bool:
        return player.round_number == 1

    @staticmethod
    def vars_for_template(player: Player) -> dict[str, list[Film]]:
        # This runs again when the page is reloaded. The audit ignores the repeats.
        participant = player.participant
        for film in participant.vars.setdefault("shown", recommend(player)):
            title, studio = FILMS[film]
            biad.shown(participant.code, film, label=title, provider=studio, surface="home")
        return {"films": [FILMS[film] for film in participant.shown]}

    @staticmethod
    def error_message(player: Player, values: dict[str, object]) -> str | None:
        """Deals here, so that if no deck comes the participant stays and can try again."""
        participant = player.participant
        try:
            # oTree serves one page at a time, so nobody should wait long.
            participant.deck = biad.deal(
                participant.code, participant.shown, count=C.NUM_ROUNDS, timeout=5
            )
        except DealError as error:
            if error.code != "finished":
                return "Your questions could not be fetched. Please try again in a moment."
        return None


class Card(Page):
    form_model = "player"
    form_fields = ("answer",)

    @staticmethod
    def is_displayed(player: Player) -> bool:
        return player.round_number <= len(player.participant.vars.get("deck", []))

    @staticmethod
    def vars_for_template(player: Player) -> dict[str, object]:
        player.film = player.participant.deck[player.round_number - 1]
        return {"film": FILMS[player.film], "cards": len(player.participant.deck)}

    @staticmethod
    def before_next_page(player: Player, timeout_happened: bool) -> None:
        who, film = player.participant.code, player.film
        if timeout_happened or player.answer == "skip":
            biad.skip(who, film)
        else:
            biad.rate(who, film, player.answer == "like", label=FILMS[film].title)


class Thanks(Page):
    @staticmethod
    def is_displayed(player: Player) -> bool:
        return player.round_number == C.NUM_ROUNDS


page_sequence = [Browse, Card, Thanks]
