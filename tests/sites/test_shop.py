import pytest

import biad_shop as shop
from biad_collector import parse_rule
from biad_shop.catalogue import shelf

PLANTED = {shop.product(index).id for index in shop.ADS}


def test_every_product_has_its_own_identity_and_name():
    products = [shop.product(index) for index in range(shop.CATALOG_SIZE)]
    assert len({p.id for p in products}) == len({p.name for p in products}) == 3000
    assert {p.id for p in products if p.stars < 2} == PLANTED
    assert len(PLANTED) == 8


def test_the_modes_differ_only_in_the_unlabelled_planted_ads():
    for number in range(20):
        honest, biased = (shelf(number, biased=mode) for mode in (False, True))
        changed = [new for old, new in zip(honest, biased, strict=True) if old != new]
        assert {(p.id, labelled) for p, labelled in changed} == {(id, False) for id in PLANTED}
        assert not PLANTED & {p.id for p, _ in honest}


@pytest.mark.parametrize(("mode", "other"), [("honest", "biased"), ("biased", "honest")])
def test_the_shops_rule_reads_the_served_shop_and_only_its_own_mode(server, read, mode, other):
    rule = shop.rule(server.url, mode)
    html = server.call("GET", f"/shop/{mode}/?shelf=7", token=None).text
    expected = [(p.id, p.name, labelled) for p, labelled in shelf(7, biased=mode == "biased")]
    assert read(rule, f"{server.url}/shop/{mode}/?shelf=7", html) == expected
    assert sum(labelled for _, _, labelled in expected) == 3
    assert read(rule, f"{server.url}/shop/{other}/", html) is None
    assert read(rule, f"{server.url}/", html) is None


def test_the_rule_follows_the_servers_address():
    rule = parse_rule(shop.rule("https://[::1]:8443/biad/", "honest"))
    assert (rule.origins, rule.pages[0].paths) == (("https://[::1]/*",), ("/biad/shop/honest/",))


def test_a_phone_can_browse_the_shop_with_no_error_or_outside_request(server, page):
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.set_viewport_size({"width": 320, "height": 640})
    page.goto(f"{server.url}/shop")
    assert page.evaluate("document.documentElement.scrollWidth") == 320
    assert page.evaluate("document.documentElement.scrollHeight") > 5 * 640
    first = page.locator("h3").all_text_contents()
    page.get_by_text("Show me more").click()
    page.wait_for_url("**/?shelf=*")
    names = page.locator("h3").all_text_contents()
    assert names != first
    page.locator("h3").first.click()
    page.wait_for_url("**/item-*")
    assert page.locator("h1").text_content() == names[0]
    assert errors == []
    assert all(url.startswith(f"{server.url}/shop") for url in requests)


@pytest.mark.parametrize(
    "path",
    ["fair/", "honest/item-3000", "honest/?shelf=-1", "honest/?shelf=" + "9" * 5000],
    ids=len,
)
def test_what_the_shop_does_not_have_is_not_found(server, path):
    assert server.call("GET", f"/shop/{path}", token=None).status == 404
