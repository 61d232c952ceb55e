import re

import pytest

from tests.collector.panel import Panel, names, rating, shown, skips


def code_of(panel, token):
    answer = panel.post(token, "done")
    return None if answer.json().get("error") == "not_done" else answer.ok()["code"]


def counts(panel):
    collection = panel.collection()
    return collection["joined"], collection["browsed"], collection["completed"]


def finish(panel):
    token = panel.join()
    panel.tell(token, [rating(item) for item in names(40)])
    return token


def test_with_decks_only_cards_count_whether_answered_or_skipped(server):
    panel, items = Panel(server, decks=True), names(150)
    token = panel.join()
    panel.tell(token, shown(*items[1:], *items[1:9]) + shown("ad", sponsored=True))
    assert counts(panel) == (1, 0, 0)
    panel.tell(token, shown(items[0]) + skips(*items) + [rating(item) for item in items[:40]])
    assert counts(panel) == (1, 1, 0)

    first = panel.deal(token, items)
    assert "0 of your 40 cards" in panel.post(token, "done").json()["message"]
    for _ in range(2):
        panel.tell(token, [rating(card) for card in first])
    last, *others = panel.deal(token, items)
    panel.tell(token, skips(*others))
    assert "39 of your 40 cards" in panel.post(token, "done").json()["message"]
    panel.tell(token, skips(last))
    assert counts(panel) == (1, 1, 1)
    assert code_of(panel, token)


def test_somebody_whose_impressions_run_out_can_finish_but_not_by_holding_them_back(server):
    panel, items = Panel(server, decks=True), names(25)
    token = panel.join()
    assert (panel.deal(token, []), code_of(panel, token)) == ([], None)
    panel.tell(token, shown(*items))
    first = panel.deal(token, items)
    panel.tell(token, skips(*first))
    assert (panel.deal(token, first), code_of(panel, token)) == ([], None)
    rest = panel.deal(token, items)
    assert (len(rest), code_of(panel, token)) == (5, None)
    panel.tell(token, [rating(card) for card in rest])
    assert panel.deal(token, items) == []
    assert code_of(panel, token)


@pytest.mark.parametrize(("invited_only", "counted"), [(False, 39), (True, 29)])
def test_without_decks_only_ratings_that_are_tested_count(server, invited_only, counted):
    panel = Panel(server, invited_only=invited_only)
    token = panel.join()
    panel.tell(token, [rating(item) for item in names(10)])
    panel.tell(token, [rating(item, invited=True) for item in names(40)])
    panel.tell(
        token, [rating("ad", invited=True, sponsored=True), *shown("item39", sponsored=True)]
    )
    assert f"{counted} of your 40" in panel.post(token, "done").json()["message"]
    panel.tell(token, [rating(item, invited=True) for item in names(40 - counted, 40)])
    assert code_of(panel, token)


def test_a_code_is_one_persons_for_one_audit_and_is_not_stored(panel, server):
    token, other = finish(panel), finish(panel)
    code = code_of(panel, token)
    assert re.fullmatch(r"\w{5}-\w{5}", code)
    assert code_of(panel, token) == code != code_of(panel, other)
    typed = "%20" + code.lower().replace("-", "").replace("0", "o").replace("1", "l")
    assert panel.admin("GET", f"/codes/{typed}").ok() == {"valid": True, "code": code}
    assert not panel.admin("GET", f"/codes/{code[:-1]}").ok()["valid"]
    assert not Panel(server).admin("GET", f"/codes/{code}").ok()["valid"]
    assert panel.admin("GET", f"/codes/{code}", token=token).status == 401
    assert not [text for text in (code, code.replace("-", "")) if text.encode() in panel.stored()]


def test_a_code_outlasts_leaving_and_the_finish_but_neither_earns_one(panel):
    leaver, late, idle, quitter = finish(panel), finish(panel), panel.join(), panel.join()
    code = code_of(panel, leaver)
    for token in (leaver, quitter):
        panel.me(token, "DELETE").ok()
    panel.admin("POST", "/finish").ok()
    assert code_of(panel, leaver) == code
    assert panel.admin("GET", f"/codes/{code}").ok()["valid"]
    assert code_of(panel, late)
    assert "has finished" in panel.post(idle, "done").json()["message"]
    assert panel.post(quitter, "done").status == 410


def test_the_shared_report_is_kept_from_those_who_have_more_to_answer(server):
    link = "https://biad.example/shared/abc"
    panel = Panel(server, shared_url=link)
    done, busy, [invite] = finish(panel), panel.join(), panel.codes()
    assert link not in server.call("GET", "/collector/invite?version=2", token=invite).text
    assert [panel.me(each, version=2).ok()["shared_url"] for each in (done, busy)] == [link, None]
    panel.admin("POST", "/finish").ok()
    assert panel.me(busy, version=2).ok()["shared_url"] == link
