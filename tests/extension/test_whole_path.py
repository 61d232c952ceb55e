from playwright.sync_api import expect

import biad_shop as shop
from tests.extension.chromium import Overlay
from tests.extension.sites import Audit
from tests.processes import wait_for

IN_VIEW = """() => [...document.querySelectorAll("article.product")].filter((product) => {
  const { top, height } = product.getBoundingClientRect();
  return top + height / 2 > 0 && top + height / 2 < innerHeight;
}).map((product) => ({
  id: product.dataset.product,
  title: product.querySelector("h3").textContent,
  ad: Boolean(product.querySelector(".sponsored")),
}))"""


def test_what_was_seen_and_rated_in_the_shop_is_exactly_what_the_report_holds(participant, server):
    audit = Audit(server, site=shop.rule(server.url, "biased"), invite_ratings=True)
    popup = participant.popup(over=participant.open(audit.invite()))
    with participant.context.expect_page() as opened:
        popup.get_by_role("button", name="Read the terms").click()
    opened.value.get_by_role("button", name="Agree and join").click()
    expect(opened.value.get_by_text("You are on the panel")).to_be_visible()

    page = participant.context.new_page()
    page.goto(f"{server.url}/shop/biased/")
    overlay, seen, rated = Overlay(page), {}, {}
    for target in (None, "article.product:has(.sponsored)", "article.product:last-child"):
        if target:
            page.locator(target).last.evaluate("e => e.scrollIntoView({block: 'center'})")
        in_view = page.evaluate(IN_VIEW)
        seen |= {product["id"]: product for product in in_view}
        wait_for(lambda due=set(seen): participant.seen(audit) >= due)
    for product, liked in zip(in_view[-3:], (True, False, False), strict=True):
        overlay.rate(product["title"], liked)
        rated[product["id"]] = liked

    report = audit.await_totals(ratings=3, impressions=len(seen))
    assert 8 <= len(seen) < page.locator("article.product").count()
    assert participant.seen(audit) == seen.keys()
    assert participant.rated(audit) == rated
    assert (report["participants"], report["ratings"], report["dislikes"]) == (1, 3, 2)
    assert report["collection"]["labelled_impressions"] == sum(p["ad"] for p in seen.values()) > 0
    assert audit.ratings() == {audit.pseudonym(item): liked for item, liked in rated.items()}
