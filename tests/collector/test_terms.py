import copy

import pytest

from tests.collector.panel import RULE, Panel


def changed(**page):
    rule = copy.deepcopy(RULE)
    rule["pages"][0].update(page)
    return rule


CORRECTED = changed(items=[{"selector": ".tile", "id": [{"attribute": "data-sku"}]}])


def visits(page, *found):
    return [{"type": "visit", "page": page, "found": each} for each in found]


def health(panel):
    return {page.pop("page"): page for page in panel.collection()["pages"]}


def test_terms_say_who_asks_for_what_and_hold_no_credential(server):
    panel = Panel(server, "Shop audit", organiser="The Gazette", purpose="A story")
    terms = panel.terms(panel.codes()[0]).ok()
    expected = {"version": 1, "name": "Shop audit", "organiser": "The Gazette", "rule": RULE}
    assert terms.items() >= (expected | {"invite_ratings": True, "finished": False}).items()
    assert "token" not in terms
    assert "token" not in panel.collection()


def test_a_corrected_selector_reaches_participants_without_new_consent(panel):
    token = panel.join()
    before = panel.me(token).ok()
    panel.admin("PATCH", json={"site": CORRECTED, "contact": "desk@example.org"}).ok()
    after = panel.me(token).ok()
    assert (after["rule"], after["consent"]) == (CORRECTED, before["consent"])


@pytest.mark.parametrize(
    "change",
    [
        {"site": changed(paths=["/**"])},
        {"site": {**RULE, "origins": ["https://shop.example/*"]}},
        {"site": None},
        {"organiser": "Somebody else"},
        {"purpose": "Something else"},
    ],
)
def test_a_change_in_what_is_collected_or_for_whom_needs_new_consent(panel, change):
    [code] = panel.codes()
    consent = panel.terms(code).ok()["consent"]
    panel.admin("PATCH", json=change).ok()
    assert panel.redeem(code, consent=consent).status == 409
    assert panel.redeem(code).status == 200


def test_a_preset_is_given_by_name(panel):
    assert panel.admin("PATCH", json={"site": "reddit"}).ok()["rule"]["name"] == "Reddit"


@pytest.mark.parametrize(
    ("change", "hint"),
    [
        ({"site": "redit"}, "reddit"),
        ({"site": changed(paths=[])}, "pages[0].paths"),
        ({"organizer": "x"}, "organizer"),
        ({"chrome_link": "javascript:alert(1)"}, "chrome_link"),
    ],
)
def test_a_bad_change_is_explained_and_changes_nothing(panel, change, hint):
    before = panel.collection()
    answer = panel.admin("PATCH", json={"name": "Changed", **change})
    assert answer.status == 400
    assert hint in answer.json()["message"]
    assert panel.collection() == before


def test_a_page_is_broken_when_most_recent_visits_find_nothing(panel):
    token = panel.join()
    panel.send(token, *visits("feed", *[True] * 100, False), *visits("search", False)).ok()
    assert not any(page["broken"] for page in health(panel).values())

    panel.send(token, *visits("feed", *[False] * 9)).ok()
    feed = health(panel)["feed"]
    assert (feed["visits"], feed["empty"], feed["broken"]) == (110, 10, True)
    assert len(feed["last_empty"]) == len("2000-01-01")

    panel.send(token, *visits("feed", *[True] * 11)).ok()
    assert not health(panel)["feed"]["broken"]


def test_correcting_a_page_clears_its_record_and_no_other(panel):
    empty = [False] * 3
    panel.send(panel.join(), *visits("feed", *empty), *visits("search", *empty)).ok()
    panel.admin("PATCH", json={"site": CORRECTED}).ok()
    pages = health(panel)
    assert (pages["feed"]["visits"], pages["feed"]["broken"]) == (0, False)
    assert pages["search"]["broken"]


def test_a_visit_to_a_page_that_the_rule_does_not_name_is_not_stored(panel):
    panel.send(panel.join(), *visits("https://shop.example/private", False)).ok()
    assert set(health(panel)) == {"feed", "search"}
    assert b"shop.example/private" not in panel.stored()
