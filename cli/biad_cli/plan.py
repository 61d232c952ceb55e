"""`biad plan`: how many people and ratings an audit needs."""

import click

import biad_detector
from biad_cli.options import json_option
from biad_cli.terminal import BadInput, console, notes, show_json
from biad_detector.simulation.browsing import PUSHES


def share(text: str) -> float:
    """An option's type: 0.2 or 20%. Click reports the ValueError."""
    number = text.strip().removesuffix("%")
    try:
        return float(number) / (1 if number == text.strip() else 100)
    except ValueError:
        raise ValueError(f"{text!r} is not a share such as 0.2 or 20%.") from None


@click.command()
@click.option(
    "--bias",
    type=share,
    default="20%",
    show_default=True,
    help="The share of recommendations that are ads, as 0.2 or 20%.",
)
@click.option("--ads", type=int, default=8, show_default=True, help="Items in the ad pool.")
@click.option(
    "--power", type=share, default="90%", show_default=True, help="The chance of catching the site."
)
@json_option
@click.option("--browsing", is_flag=True, help="For people who browse and answer decks.")
@click.option(
    "--push",
    type=click.Choice(PUSHES),
    help="What their site pushes, in place of --ads. By default all kinds count alike.",
)
def plan(
    bias: float, ads: int, power: float, as_json: bool, browsing: bool, push: str | None
) -> None:
    """Estimate how many people and ratings it takes to catch a biased site.

    Give --browsing if the panel uses the extension. Without it, people rate every recommendation,
    as in a survey.
    """
    try:
        estimate = biad_detector.plan(bias, ads=ads, power=power, browsing=browsing, push=push)
    except biad_detector.InputError as error:
        raise BadInput(str(error)) from None
    if as_json:
        show_json(estimate._asdict())
        return
    console.print(estimate.summary, style="bold")
    console.print("\nAssumptions")
    for assumption in estimate.assumptions:
        console.print(f"- {assumption}")
    if not (browsing or push):
        notes.print("\nFor a panel that uses the extension, add --browsing.")
