"""What a live audit adds to the detector's report: how it was run, and the warnings that follow.

The server and `biad verify` both word these warnings here, from the same facts.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import msgspec

from biad_collector import ad_caveat, parse_rule
from biad_dashboard.wording import counted

Json = dict[str, Any]

# Most sites that label ads have shown one within a few pages.
_ADS_EXPECTED_BY = 100


class Act(msgspec.Struct):
    act: str
    time: str
    count: Annotated[int, msgspec.Meta(ge=0, le=10**12)] = 1
    after_finish: bool = False
    by: str | None = None


class Caution(msgspec.Struct):
    code: str
    message: str


class Panel(msgspec.Struct):
    """The part of the collector's state that a report publishes."""

    organiser: str
    purpose: str
    joined: int
    joined_by_open_link: int
    left: int
    other_sources: list[str]
    site: str | None = None
    question: str | None = None
    start_url: str = ""
    tasks: list[str] = []
    browsed: int = 0
    completed: int = 0
    # Whether the rule looks for the site's ad labels, and whether it is sure of finding them all.
    marks_ads: bool = False
    ads_unmarked: bool = False
    ads_met: int = 0
    import_warnings: list[Caution] = []


class _Counts(msgspec.Struct):
    impressions: int
    labelled_impressions: int
    acts_since: str | None = None


class Facts(msgspec.Struct):
    collection: _Counts
    panel: Panel | None = None
    acts: list[Act] = []


def panel_of(collection: Json) -> Json:
    panel = msgspec.convert(collection, Panel)
    if not collection.get("decks"):
        panel.question = None
    if collection["rule"]:
        rule = parse_rule(collection["rule"])
        kinds = [kind for page in rule.pages for kind in page.items]
        panel.site, panel.ads_unmarked = rule.name, ad_caveat(rule) is not None
        panel.marks_ads = any(k.ad or k.ad_words or k.ad_group or k.sponsored for k in kinds)
    described: Json = msgspec.to_builtins(panel)
    return described


def live_warnings(report: Mapping[str, Any]) -> list[Json]:
    facts = msgspec.convert(report, Facts)
    found = [*_of_panel(facts.panel, facts.collection)] if facts.panel else []
    found += _of_acts(facts.acts)
    if facts.collection.acts_since:
        message = (
            "This audit began on a server that kept no list of acts, so its list is not whole."
        )
        found.append(("acts_unknown", message))
    return [{"code": code, "message": message} for code, message in found]


def _of_panel(panel: Panel, counts: _Counts) -> Iterator[tuple[str, str]]:
    if strangers := panel.joined_by_open_link:
        yield (
            "open_link",
            f"An open link let in {strangers:,} of the participants. Anyone who had it could "
            "join, and one person could join more than once.",
        )
    if panel.ads_unmarked:
        yield (
            "ads_unmarked",
            f"The rule for {panel.site} cannot always tell which items the site labels as ads, so "
            "labelled ads may have entered the tests. Look for a label on each suspect before you "
            "call it an unlabelled ad.",
        )
    met = panel.ads_met or counts.labelled_impressions
    if panel.marks_ads and panel.joined and not met and counts.impressions >= _ADS_EXPECTED_BY:
        yield (
            "no_ads_met",
            f"The rule for {panel.site} looks for the site's ad labels, and has met none in "
            f"{counts.impressions:,} impressions. If the site does show labelled ads, the rule "
            "misses them, and they have entered the tests and can make an honest site look biased.",
        )
    if panel.tasks:
        yield (
            "tasks_set",
            f"The organiser set {counted(len(panel.tasks), 'task')}. One that sends everyone to "
            "the same items, such as the same search, makes those widely shown. If people like "
            "them less than what they look for themselves, an honest site can look biased.",
        )
    for warning in panel.import_warnings:
        yield warning.code, f"In an imported file: {warning.message}"


def _of_acts(acts: list[Act]) -> Iterator[tuple[str, str]]:
    """Settings lock before the first rating, and the detector itself warns of exclusions."""
    every: Counter[str] = Counter()
    late: Counter[str] = Counter()
    for act in acts:
        name = "left" if act.act == "withdrawn" and act.by == "participant" else act.act
        every[name] += act.count
        late[name] += act.count * act.after_finish
    if count := every["round_closed"]:
        yield (
            "rounds_closed_by_hand",
            f"The organiser closed {counted(count, 'round')} by hand. Where rounds end can change "
            "the result of the persistence test and of BiAD.",
        )
    if count := every["withdrawn"]:
        when = f", {late['withdrawn']:,} of them after the finish" if late["withdrawn"] else ""
        yield (
            "withdrawn_by_token",
            f"A token that the organiser controls erased {counted(count, 'participant')}{when}. "
            "Nothing shows whether they asked for that, or what the verdict would be with them.",
        )
    if count := late["left"]:
        yield (
            "left_after_finish",
            f"After the finish, {counted(count, 'participant')} left and had their ratings erased, "
            "so earlier copies of this report may differ.",
        )
    if count := every["rule_changed"]:
        yield (
            "rule_changed",
            f"The organiser changed the site rule {counted(count, 'time')} after people had "
            "joined. It decides which items are seen, and which count as labelled ads.",
        )
    if count := every["terms_changed"]:
        yield (
            "terms_changed",
            f"The organiser changed what participants read {counted(count, 'time')} after people "
            "had joined. Another question or task can bring other answers.",
        )
    if count := every["imported"]:
        yield (
            "ratings_imported",
            f"The organiser imported {counted(count, 'rating')}. Nothing shows who gave them.",
        )
