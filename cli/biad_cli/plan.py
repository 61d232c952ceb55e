"""`biad plan`: how many people and ratings an audit needs."""

import click

import biad_detector
from biad_cli.options import json_option
from biad_cli.terminal import BadInput, console, show_json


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
def plan(bias: float, ads: int, power: float, as_json: bool) -> None:
    """Estimate how many people and ratings it takes to catch a biased site."""
    try:
        estimate = biad_detector.plan(bias, ads=ads, power=power)
    except biad_detector.InputError as error:
        raise BadInput(str(error)) from None
    if as_json:
        show_json(estimate._asdict())
        return
    console.print(estimate.summary, style="bold")
    console.print("\nAssumptions")
    for assumption in estimate.assumptions:
        console.print(f"- {assumption}")
