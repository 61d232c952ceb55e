import functools
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.accessibility import violations
from tests.collector.panel import Panel

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="module")
def pages():
    """The examples on an origin of their own, as a survey's host would serve them."""
    assert (EXAMPLES / "node_modules").is_dir(), "Run `npm ci` in examples/, as `make test` does."
    handler = functools.partial(SimpleHTTPRequestHandler, directory=EXAMPLES)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as host:
        threading.Thread(target=host.serve_forever).start()
        yield f"http://127.0.0.1:{host.server_port}/pages"
        host.shutdown()


@pytest.fixture
def survey(server):
    return Panel(server, "<img src=x> Films", site=None)


def says(page, text):
    expect(page.locator("#audit [role=status]")).to_contain_text(text, timeout=60_000)


def click(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_jspsych_trials_become_ratings_and_can_be_erased(page, pages, survey):
    page.goto(f"{pages}/jspsych.html#invite={survey.links()[0]}")
    assert page.locator("h1").inner_text() == "<img src=x> Films"
    assert survey.collection()["joined"] == 0
    click(page, "I agree")
    for choice in ("Like", "Dislike", "Dislike", "Like", "Dislike"):
        click(page, choice)
    page.get_by_text("Thank you.").wait_for()
    says(page, "are saved")
    assert [row["liked"] for row in survey.export()] == ["1", "0", "0", "1", "0"]

    page.on("dialog", lambda dialog: dialog.accept())
    click(page, "Leave and erase my ratings")
    says(page, "are erased")
    assert survey.export() == []


def test_surveyjs_sends_the_questions_that_were_answered(page, pages, survey):
    hosts = set()
    page.on("request", lambda request: hosts.add(request.url.split("/")[2].partition(":")[0]))
    page.goto(f"{pages}/surveyjs.html#invite={survey.links(cap=10)[0]}")
    click(page, "I agree")
    for index, choice in [(0, "Dislike"), (2, "Like"), (3, "Dislike")]:
        page.locator(f"[data-name=q{index}]").get_by_text(choice, exact=True).click()
    click(page, "Complete")
    says(page, "are saved")
    assert [row["liked"] for row in survey.export()] == ["0", "1", "0"]
    assert survey.collection()["joined_by_open_link"] == 1
    assert hosts == {"127.0.0.1"}


def test_an_outage_and_a_reload_cost_neither_the_invite_nor_a_rating(page, pages, survey):
    page.goto(f"{pages}/jspsych.html#invite={survey.links()[0]}")
    click(page, "I agree")
    page.route("**/collector/events", lambda route: route.abort())
    click(page, "Dislike")
    says(page, "cannot be reached")
    page.goto("about:blank")
    page.unroute("**/collector/events")
    page.go_back()
    says(page, "are saved")
    assert [row["liked"] for row in survey.export()] == ["0"]


def test_a_stranger_gets_no_survey_from_the_bare_page_or_a_used_link(page, pages, survey):
    [link] = survey.links()
    survey.redeem(link.rpartition("/")[2]).ok()
    page.goto(f"{pages}/jspsych.html")
    says(page, "no invite")
    page.goto(f"{pages}/surveyjs.html#invite={link}")
    says(page, "used up")
    assert page.get_by_role("button").count() == 0


def test_a_respondent_browses_answers_decks_across_a_reload_and_gets_a_code(page, pages, server):
    survey = Panel(server, site=None, decks=True, question="<b>Would you watch it?</b>")
    page.goto(f"{pages}/deck.html#invite={survey.links()[0]}")
    click(page, "I agree")
    listed = set()
    for _ in range(3):
        page.get_by_text("Recommended for you").wait_for()
        listed |= {line.partition(" (")[0] for line in page.locator("li").all_inner_texts()}
        click(page, "Next")
    page.get_by_text("1 of 20. <b>Would you watch it?</b>").wait_for()
    assert not violations(page)
    asked = [page.inner_text("h1")]
    click(page, "Skip")
    second = page.inner_text("h1")
    page.reload()
    page.get_by_text("1 of 19.").wait_for()
    assert page.inner_text("h1") == second
    while (title := page.inner_text("h1")) != "Thank you":
        asked.append(title)
        page.get_by_role("button", name="Dislike").dispatch_event("click")
    assert len(set(asked)) == len(asked) == min(len(listed), 40)
    assert set(asked) <= listed
    assert survey.admin("GET", f"/codes/{page.inner_text('code')}").ok()["valid"]
    assert survey.report()["comparison"]["cards"] >= 20
    assert len(survey.export()) == len(asked) - 1


def test_a_rating_waits_until_the_respondent_agrees_to_changed_terms(page, pages, survey):
    page.goto(f"{pages}/jspsych.html#invite={survey.links()[0]}")
    click(page, "I agree")
    page.get_by_role("button", name="Dislike").wait_for()
    survey.admin("PATCH", json={"purpose": "Something else"}).ok()
    click(page, "Dislike")
    page.get_by_text("Something else").wait_for()
    assert survey.export() == []
    click(page, "I agree")
    says(page, "are saved")
    assert len(survey.export()) == 1
