from collections import Counter

from tests.extension.chromium import EXTENSION, Overlay
from tests.extension.sites import Audit
from tests.processes import wait_for

LAYOUT = """() => [
  document.body.outerHTML,
  [...document.querySelectorAll("body *")].map((e) => e.getBoundingClientRect().toJSON()),
  document.documentElement.scrollWidth,
  document.documentElement.scrollHeight,
]"""


def test_thumbs_leave_the_sites_layout_links_and_labels_alone(participant, server, site):
    page = participant.open(f"{site.url}/feed/")
    # As in a carousel, the last column runs off the edge of the window.
    page.set_viewport_size({"width": 800, "height": 620})
    before = page.evaluate(LAYOUT)
    participant.join(Audit(server))
    with page.expect_event("load"):
        participant.popup(over=page).get_by_role("button", name="Reload").click()
    Overlay(page).rate("Item 4", liked=False)
    assert "Like: Item 2" in Overlay(page).buttons()
    assert page.evaluate(LAYOUT) == before
    assert page.url == f"{site.url}/feed/"

    assert Overlay(page).middle("Like: Item 0")[1] > 150
    label = "<b style='position: absolute; right: 4px; bottom: 4px'>Sponsored</b>"
    page.evaluate("l => fill(document.querySelector('.card'), 100).innerHTML += l", label)
    assert Overlay(page).middle("Like: Item 100")[1] < 50


def test_all_that_is_put_on_a_page_shows_that_it_is_biads(participant, server, site):
    participant.join(Audit(server, invite_ratings=True))
    participant.join(Audit(server), approve=False)
    overlay = Overlay(participant.open(f"{site.url}/feed/?count=1"))
    wait_for(overlay.invited)
    form = overlay.nodes("group")["BiAD rating"]["backendDOMNodeId"]
    form = overlay.devtools.send("DOM.resolveNode", {"backendNodeId": form})["object"]["objectId"]
    read = """function () {
      return [...this.getRootNode().querySelectorAll(".pair, .bubble, .notice")]
        .map((part) => part.firstChild).filter((first) => first.checkVisibility())
        .map((first) => getComputedStyle(first, "::before").content);
    }"""
    call = {"objectId": form, "functionDeclaration": read, "returnByValue": True}
    texts = overlay.devtools.send("Runtime.callFunctionOn", call)["result"]["value"]
    assert [text[:5] for text in texts] == ['"BiAD'] * 3


def test_a_rating_can_be_undone_for_a_few_seconds_and_is_then_final(participant, audit, feed):
    feed.rate("Item 0", liked=True)
    feed.click("Undo: Item 0")
    wait_for(lambda: not feed.buttons("pressed"))
    feed.rate("Item 1", liked=True)
    feed.click("Undo: Item 1")
    feed.rate("Item 1", liked=False)

    participant.deliver()
    feed.page.reload()
    wait_for(lambda: feed.buttons("pressed") == {"Dislike: Item 1"})
    feed.click("Like: Item 1")
    feed.rate("Item 2", liked=True)
    assert participant.rated(audit) == {"item-1": False, "item-2": True}
    audit.await_totals(ratings=1)
    assert audit.ratings() == {audit.pseudonym("item-1"): False}


def test_a_rating_in_its_undo_seconds_is_held_back_and_survives_the_tab(participant, audit, feed):
    feed.rate("Item 0", liked=False)
    feed.page.close()
    participant.command("refresh")
    assert "rating" in [entry["event"]["type"] for entry in participant.waiting(audit)]
    participant.deliver()
    assert audit.await_totals(ratings=1)["dislikes"] == 1


def test_the_keyboard_reaches_thumbs_after_their_item_and_moves_on(participant, audit, feed):
    def press(key):
        feed.page.keyboard.press(key)
        return feed.buttons("focused") or feed.page.evaluate("document.activeElement.textContent")

    wait_for(lambda: "Like: Item 1" in feed.buttons())
    assert [press("Tab") for _ in range(5)] == [
        "Item 0",
        {"Like: Item 0"},
        {"Dislike: Item 0"},
        "Item 1",
        {"Like: Item 1"},
    ]
    press("Enter")
    wait_for(lambda: participant.rated(audit) == {"item-1": True})
    assert press("Shift+Tab") == "Item 1"

    feed.page.evaluate("document.querySelector('main').replaceChildren(card(100))")
    wait_for(lambda: feed.buttons() == {"Like: Item 100", "Dislike: Item 100"})
    feed.page.get_by_role("link").focus()
    last_stops = [{"Like: Item 100"}, {"Dislike: Item 100"}] * 2
    assert [press("Tab") for _ in range(4)] == last_stops
    assert press("Tab") not in last_stops, "The keyboard is trapped in the thumbs."


def test_the_pages_script_cannot_fake_a_rating(participant, audit, feed):
    x, y = feed.middle("Dislike: Item 0")
    feed.page.evaluate(
        """([clientX, clientY]) => {
          const host = document.querySelector("html > div");
          const options = { bubbles: true, composed: true, clientX, clientY, key: "Enter" };
          for (const type of ["pointerdown", "mousedown", "pointerup", "mouseup", "click"]) {
            host.dispatchEvent(new PointerEvent(type, options));
          }
          host.dispatchEvent(new KeyboardEvent("keydown", options));
          host.dispatchEvent(new SubmitEvent("submit", options));
          host.click();
          postMessage({ command: "record" });
        }""",
        [x, y],
    )
    # Even a page that had got hold of the button could not press it.
    node = feed.nodes("button")["Dislike: Item 0"]["backendDOMNodeId"]
    button = feed.devtools.send("DOM.resolveNode", {"backendNodeId": node})["object"]["objectId"]
    press = "function () { this.click(); this.form.requestSubmit(this); }"
    feed.devtools.send("Runtime.callFunctionOn", {"objectId": button, "functionDeclaration": press})
    feed.rate("Item 1", liked=True)
    assert participant.rated(audit) == {"item-1": True}


def test_the_page_observes_the_same_after_a_like_as_after_a_dislike(participant, audit, site):
    observations = []
    for first, liked in ((0, True), (1, False)):
        page = participant.open(f"{site.url}/feed/?count=1&first={first}")
        page.mouse.move(100, 100)
        Overlay(page).rate(f"Item {first}", liked)
        observations.append(
            page.evaluate("""() => {
              const host = document.querySelector("html > div");
              const at = (_, x) => document.elementFromPoint(x, 180) === host;
              const outline = Array.from({ length: 300 }, at);
              const words = ["Like", "Dislike", "Undo"].map((word) => find(word));
              return [heard, host.shadowRoot, host.outerHTML, outline, words, { ...localStorage }];
            }""")
        )
    assert observations[0] == observations[1]
    assert observations[0][0]
    assert any(observations[0][3])


def test_one_unlabelled_item_in_view_is_invited_and_its_rating_says_so(participant, server, site):
    audit = participant.join(Audit(server, invite_ratings=True, settings={"invited_only": True}))
    page = participant.open(f"{site.url}/feed/?count=0")
    page.evaluate("""() => {
      add(0, 30);
      document.querySelectorAll(".card").forEach((card, n) => card.classList.toggle("ad", n < 7));
    }""")
    overlay = Overlay(page)
    invited = wait_for(overlay.invited)
    assert invited in ("Item 7", "Item 8")
    overlay.rate(invited, liked=True)
    overlay.rate(({"Item 7", "Item 8"} - {invited}).pop(), liked=False)
    assert overlay.invited() is None
    participant.deliver()
    audit.await_totals(ratings=2)
    assert {(row["liked"], row["invited"]) for row in audit.export()} == {("1", "1"), ("0", "0")}


def test_invitations_that_are_skipped_come_ever_more_rarely(participant, server, site):
    audit = participant.join(Audit(server, invite_ratings=True))
    overlay = Overlay(participant.open(f"{site.url}/feed/"))
    wait_for(overlay.invited)
    overlay.click("Skip")
    wait_for(lambda: not overlay.invited())
    overlay.page.close()

    def may_invite_after(seconds):
        participant.let_time_pass(seconds)
        turn = "return (await import('/background/recording.js')).mayInvite({audit: args[0]})"
        return participant.run(turn, audit.key)

    assert [may_invite_after(seconds) for seconds in (65, 60, 185, 60)] == [False, True] * 2
    assert not participant.rated(audit)


def test_every_item_in_view_is_as_likely_to_be_invited(participant):
    page = participant.open("about:blank")
    page.add_script_tag(path=EXTENSION / "content" / "invitation.js")
    picks = Counter(page.evaluate("Array.from({length: 60000}, () => pickAtRandom([...'abcdef']))"))
    # Seven standard deviations.
    assert all(abs(picks[letter] - 10_000) < 640 for letter in "abcdef")
