"""The whole path in Firefox, and what only it lets a test do: grant access, hide, go private."""

import pytest
from marionette_driver import By

import biad_shop as shop
from tests.extension.firefox import Firefox
from tests.extension.sites import Audit, items
from tests.processes import wait_for


@pytest.fixture(scope="module")
def running_firefox(tmp_path_factory):
    browser = Firefox(tmp_path_factory.mktemp("firefox"))
    yield browser
    browser.stop()


@pytest.fixture
def firefox(running_firefox):
    running_firefox.reset()
    return running_firefox


def test_ratings_given_in_the_shop_reach_the_report(firefox, server):
    audit = firefox.join(Audit(server, site=shop.rule(server.url, "honest")))
    firefox.open(f"{server.url}/shop/honest/")
    in_view = firefox.driver.execute_script("""
      const products = [...document.querySelectorAll("article.product")];
      products[0].scrollIntoView();
      return products.filter((product) => {
        const { top, height } = product.getBoundingClientRect();
        return top + height / 2 < innerHeight;
      }).map((product) => [product.dataset.product, product.querySelector("h3").textContent]);""")
    (liked, liked_title), (disliked, disliked_title), *_ = in_view
    firefox.rate(liked_title, liked=True)
    firefox.rate(disliked_title, liked=False)
    wait_for(lambda: firefox.seen(audit) == dict(in_view).keys())
    wait_for(lambda: audit.report()["collection"]["impressions"] >= len(in_view))
    audit.await_totals(ratings=2, impressions=len(in_view))
    assert audit.ratings() == {audit.pseudonym(liked): True, audit.pseudonym(disliked): False}


def test_access_is_asked_for_the_site_alone_and_given_back_with_its_last_audit(firefox, server):
    assert firefox.access() == []
    firefox.join(Audit(server, "First"))
    firefox.join(Audit(server, "Second"))
    firefox.open_own("popup")
    for left in (1, 0):
        assert firefox.access() == ["http://127.0.0.1/*"]
        firefox.press("Leave")
        firefox.press("Leave and erase")
        wait_for(lambda n=left: len(firefox.driver.find_elements(By.CLASS_NAME, "standing")) == n)
    assert firefox.access() == []


def test_access_that_is_withheld_is_pointed_out_and_can_be_given(firefox, server, site):
    firefox.join(Audit(server))
    firefox.run("await chrome.permissions.remove({origins: args[0]})", firefox.access())
    wait_for(lambda: firefox.run("return chrome.action.getBadgeText({})") == "!")
    firefox.open_own("popup")
    firefox.await_text("has not given BiAD access to 127.0.0.1")
    firefox.press("Allow access")
    firefox.await_text("Recording")
    firefox.open(f"{site.url}/feed/")
    firefox.rate("Item 0", liked=True)
    assert firefox.run("return chrome.action.getBadgeText({})") == ""


def test_the_page_hears_nothing_of_a_click_on_a_thumb(firefox, server, site):
    firefox.join(Audit(server))
    firefox.open(f"{site.url}/feed/?count=1")
    firefox.driver.find_element(By.TAG_NAME, "main").click()
    clicks = "return heard.filter(([type]) => /click|down|up$|submit/.test(type))"
    before = firefox.driver.execute_script(clicks, sandbox=None)
    firefox.rate("Item 0", liked=False)
    assert firefox.driver.execute_script(clicks, sandbox=None) == before != []


def test_a_background_tab_counts_nothing_until_it_is_shown(firefox, server, site):
    audit = firefox.join(Audit(server))
    behind = firefox.open(f"{site.url}/feed/?first=100&count=1")
    wait_for(lambda: "item-100" in firefox.seen(audit))
    firefox.open(f"{site.url}/feed/?count=0")
    front = firefox.driver.current_window_handle
    # Opening a tab without focus brings the driver's current tab forward, so that must be `front`.
    firefox.open(f"{site.url}/feed/?first=200&count=1", focus=False)
    firefox.driver.switch_to_window(behind, focus=False)
    assert firefox.driver.execute_script("add(101, 1); return document.hidden", sandbox=None)
    firefox.driver.switch_to_window(front)
    firefox.driver.execute_script("add(0, 1)", sandbox=None)
    wait_for(lambda: "item-0" in firefox.seen(audit))
    assert firefox.seen(audit) == items(0, 100)

    firefox.driver.switch_to_window(behind)
    wait_for(lambda: firefox.seen(audit) == items(0, 100, 101))


def test_nothing_runs_in_a_private_window(firefox, server, site):
    audit = firefox.join(Audit(server))
    private = firefox.open(f"{site.url}/feed/?first=100", kind="window", private=True)
    firefox.driver.switch_to_window(firefox.console)
    firefox.open(f"{site.url}/feed/?count=1")
    assert wait_for(lambda: firefox.seen(audit)) == items(0)
    firefox.driver.switch_to_window(private, focus=False)
    assert not firefox.driver.execute_script("return document.hidden")
    assert not firefox.driver.find_elements(By.CSS_SELECTOR, "html > div")
