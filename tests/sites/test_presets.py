"""The shipped rules, on small pages written after the layouts that the sites have had."""

from base64 import urlsafe_b64encode

import pytest

from biad_collector import presets

PUBLIC = """
    youtube     https://www.youtube.com/?gl=DE
    youtube     https://www.youtube.com/results?search_query=bread
    amazon      https://www.amazon.co.jp/s?k=bread
    amazon      https://www.amazon.de/-/en/s/ref=nb_sb?k=bread
    amazon      https://www.amazon.com.br/Some-Name/dp/B000000001/ref=sr_1_1
    amazon      https://www.amazon.de/-/en/Some-Name/dp/B000000001
    amazon      https://www.amazon.in/gp/product/B000000001
    google      https://www.google.co.uk/search?q=bread&udm=14
    google      https://www.google.com.au/search?q=bread&start=10
    duckduckgo  https://html.duckduckgo.com/html/
    reddit      https://www.reddit.com/r/popular/top/?t=day
    ebay        https://www.ebay.co.uk/sch/20625/i.html?_nkw=bread
    x           https://twitter.com/search?q=bread
    tiktok      https://www.tiktok.com/foryou?lang=en
    linkedin    https://www.linkedin.com/jobs/collections/recommended/
    googlenews  https://news.google.com/topics/CAAq/sections/CAQi?hl=de
    netflix     https://www.netflix.com/browse/genre/83
    etsy        https://www.etsy.com/uk/search?q=bread
    etsy        https://www.etsy.com/de-en/listing/1/bread-tin
    booking     https://www.booking.com/searchresults.pt-br.html?ss=Porto
    steam       https://store.steampowered.com/app/10/Name/
    googleplay  https://play.google.com/store/apps/details?id=a.b
    imdb        https://www.imdb.com/de/title/tt0000001/
"""
PRIVATE_OR_WITHOUT_ITEMS = """
    youtube     https://www.youtube.com/feed/history
    youtube     https://www.youtube.com/feed/subscriptions
    youtube     https://www.youtube.com/playlist?list=WL
    youtube     https://studio.youtube.com/
    amazon      https://www.amazon.com/gp/your-account/order-history
    amazon      https://www.amazon.com/your-orders/search?search=bread
    amazon      https://www.amazon.de/gp/cart/view.html
    amazon      https://www.amazon.de/hz/wishlist/ls
    amazon      https://www.amazon.de/gp/history
    google      https://mail.google.com/search?q=bread
    google      https://www.google.com/maps?q=home
    google      https://www.google.com/search?q=bread&udm=2
    google      https://www.google.com/search?q=bread&tbm=nws
    bing        https://www.bing.com/profile/history
    duckduckgo  https://duckduckgo.com/
    duckduckgo  https://duckduckgo.com/?q=bread&ia=chat
    reddit      https://www.reddit.com/message/inbox
    reddit      https://www.reddit.com/user/me/saved/
    reddit      https://www.reddit.com/r/mod/
    reddit      https://old.reddit.com/r/bread/about/modqueue
    ebay        https://www.ebay.com/mye/myebay/purchase
    ebay        https://www.ebay.com/mye/myebay/watchlist
    x           https://x.com/messages/1-2
    x           https://x.com/i/chat
    x           https://x.com/i/bookmarks
    x           https://x.com/notifications
    x           https://x.com/someone
    x           https://x.com/someone/likes
    tiktok      https://www.tiktok.com/messages
    tiktok      https://www.tiktok.com/friends
    tiktok      https://www.tiktok.com/@someone
    tiktok      https://www.tiktok.com/search/user?q=someone
    linkedin    https://www.linkedin.com/messaging/thread/1/
    linkedin    https://www.linkedin.com/in/someone/recent-activity/all/
    linkedin    https://www.linkedin.com/my-items/saved-jobs/
    linkedin    https://www.linkedin.com/jobs/tracker/applied/
    linkedin    https://www.linkedin.com/groups/1/
    googlenews  https://news.google.com/my/library
    netflix     https://www.netflix.com/viewingactivity
    netflix     https://www.netflix.com/browse/my-list
    netflix     https://www.netflix.com/browse/m/continue-watching
    etsy        https://www.etsy.com/your/purchases
    etsy        https://www.etsy.com/messages/search
    etsy        https://www.etsy.com/people/someone
    etsy        https://www.etsy.com/uk/cart
    booking     https://www.booking.com/mywishlist.html
    booking     https://secure.booking.com/mytrips.html
    steam       https://store.steampowered.com/wishlist/id/someone/
    steam       https://store.steampowered.com/account/history/
    googleplay  https://play.google.com/store/account/orderhistory
    googleplay  https://play.google.com/library/apps
    imdb        https://www.imdb.com/user/ur1/ratings/
    imdb        https://www.imdb.com/list/watchlist
"""


@pytest.mark.parametrize(
    ("lines", "covered"),
    [(PUBLIC, True), (PRIVATE_OR_WITHOUT_ITEMS, False)],
    ids=["public", "private"],
)
def test_rules_cover_public_pages_in_every_country_and_no_private_page(read, lines, covered):
    for line in lines.strip().splitlines():
        assert (read(*line.split()) is not None) == covered, line


def test_no_two_rules_share_a_host():
    origins = [origin for rule in presets().values() for origin in rule.origins]
    assert len(origins) == len(set(origins))


def lockup(video):
    link = f"<a href='/watch?v={video}&pp=ygUFYnJlYWQ'>{video.title()}</a>"
    return f"<yt-lockup-view-model><h3>{link}</h3></yt-lockup-view-model>"


def test_youtube_home_has_videos_shorts_and_ads_but_not_posts_or_a_page_left_behind(read):
    cells = [
        lockup("new"),
        "<a href='https://www.youtube.com/watch?v=old&t=9'></a><b id=video-title>Old</b>",
        "<h3><a href=/shorts/short>Short</a></h3>",
        f"<ytd-ad-slot-renderer>{lockup('paid')}</ytd-ad-slot-renderer>",
        "<ytd-post-renderer><a href='/watch?v=mentioned'></a></ytd-post-renderer>",
        "<!-- not loaded yet -->",
    ]
    grid = "".join(f"<ytd-rich-item-renderer>{cell}</ytd-rich-item-renderer>" for cell in cells)
    html = "".join(
        f"<ytd-browse page-subtype={kind}>{grid}</ytd-browse>" for kind in ("subscriptions", "home")
    )
    assert read("youtube", "https://www.youtube.com/", html) == [
        ("new", "New", False),
        ("old", "Old", False),
        ("short", "Short", False),
        ("paid", "Paid", True),
    ]


def test_youtube_sidebar_and_search_read_only_their_own_part_of_the_page(read):
    html = f"""
      <ytd-browse page-subtype=history>{lockup("watched")}</ytd-browse>
      <ytd-search>{lockup("found")}
        <ytd-search-pyv-renderer>{lockup("promoted")}</ytd-search-pyv-renderer></ytd-search>
      <ytd-watch-flexy><div id=related>{lockup("next")}
        <ytd-ad-slot-renderer>{lockup("paid")}</ytd-ad-slot-renderer>
        <ytd-compact-video-renderer><a href="/watch?v=old"><h3><b id=video-title>Old</b> New!</h3>
        </a></ytd-compact-video-renderer></div></ytd-watch-flexy>"""
    assert read("youtube", "https://www.youtube.com/watch?v=playing", html) == [
        ("next", "Next", False),
        ("paid", "Paid", True),
        ("old", "Old", False),
    ]
    assert read("youtube", "https://www.youtube.com/results?search_query=bread", html) == [
        ("found", "Found", False),
        ("promoted", "Promoted", True),
    ]


@pytest.mark.parametrize(
    ("classes", "mark", "sponsored"),
    [
        ("", "", False),
        ("AdHolder", "", True),
        ("", "<a class=puis-sponsored-label-text></a>", True),
        ("", "<i class=s-sponsored-label-info-icon></i>", True),
        ("", "<div data-component-type=sp-sponsored-result></div>", True),
        ("", "<a href='/sspa/click?url=x'></a>", True),
        ("", "<span class=renamed>Gesponsert</span>", True),
        ("", "<span class=renamed>スポンサー</span>", True),
    ],
)
def test_any_one_of_amazons_marks_makes_a_result_an_ad(read, classes, mark, sponsored):
    html = f"""<div data-component-type=s-search-result data-asin=B1 class="{classes}">
      <h2>Brand</h2><a><h2>Kettle</h2></a>{mark}</div>"""
    assert read("amazon", "https://www.amazon.de/s?k=x", html) == [("B1", "Kettle", sponsored)]


def test_amazon_carousels_share_their_headings_label_and_leave_out_history_and_reviews(read):
    def carousel(asin, heading=""):
        card = f"<li class=a-carousel-card><a href='/x/dp/{asin}/ref=a'><img alt=Kettle></a>"
        return f"<div class=a-carousel-container>{heading}<ol>{card}</ol></div>"

    html = f"""<div class=celwidget id=whole-column>
      <div class=celwidget>{carousel("PLAIN")}</div>
      <div class=celwidget><h2>Ideas <b>Sponsorisé</b></h2>{carousel("OUTER")}</div></div>
      {carousel("INNER", "<b class=sp_desktop_sponsored_label></b>")}
      <div id=sp_detail2>{carousel("NAMED")}</div>
      <li class=a-carousel-card><button data-asin=PHOTO></button></li>
      <div id=rhf>{carousel("HISTORY")}</div>"""
    found = read("amazon", "https://www.amazon.fr/dp/B1", html)
    assert found == [("PLAIN", "Kettle", False)] + [
        (asin, "Kettle", True) for asin in ("OUTER", "INNER", "NAMED")
    ]


def test_google_results_are_known_by_destination_or_else_by_shown_address_and_title(read):
    html = """
      <div id=tads><div data-text-ad=1><div role=heading>Best rye bread</div>
        <a data-pcu="https://www.ad.example/,https://t.example" href="/aclk?q=rye+bread"></a></div>
      </div>
      <div class=pla-unit data-dtld=mill.example><div class=pla-unit-title>Flour</div></div>
      <div id=search><div id=rso>
        <div class=yuRUbf><a href="https://a.example/?srsltid=1"><h3>A</h3></a></div>
        <div class=renamed><a href="/url?q=&url=https://b.example/&ved=1"><h3>B</h3></a></div>
        <div class=rc><h3 class=r><a href="/url?q=https://c.example/&sa=U">C</a></h3></div>
        <div class=yuRUbf><a href="/goto?url=CAES1"><h3>D</h3><cite>d.example › x</cite></a></div>
        <div class=yuRUbf><a href="/aclk?x"><h3>E</h3><cite>e.example</cite></a></div>
        <div class=related-question-pair><a href="https://f.example/"><h3>F</h3></a></div>
        <a href="/search?q=rye+bread&start=10"><h3>More results</h3></a>
      </div></div>"""
    assert read("google", "https://www.google.de/search?q=rye+bread", html) == [
        ("ad.example", "ad.example", True),
        ("mill.example | Flour", "Flour", True),
        ("https://a.example/", "A", False),
        ("https://b.example/", "B", False),
        ("https://c.example/", "C", False),
        ("d.example › x | D", "D", False),
        ("e.example | E", "E", True),
    ]


def test_bing_links_are_decoded_and_ads_dressed_as_results_are_never_called_unlabelled(read):
    def result(destination, extra=""):
        code = urlsafe_b64encode(destination.encode()).decode().rstrip("=")
        link = f"https://www.bing.com/ck/a?!&&p=1&u=a1{code}&ntb=1"
        return f"<li class=b_algo><h2><a href='{link}'>Title</a></h2>{extra}</li>"

    html = f"""<ol id=b_results>
      <li class=b_ad><div class=sb_add><cite>https://ad.example › Rye › Bread</cite></div></li>
      {result("https://a.example/brød?x=~~~&msockid=1")}
      {result("https://b.example/", "<cite>b.example</cite><b class=b_adSlug></b>")}
      {result("https://www.bing.com/aclk?ld=1", "<cite>c.example</cite>")}
      {result("/videos/search?q=rye+bread")}
      <li class=b_algo><h2><a href="/ck/a?u=a1!">Damaged</a></h2></li>
      <li class=b_algo><a href="https://d.example/"><h2>Direct</h2></a></li></ol>"""
    assert read("bing", "https://www.bing.com/search?q=rye+bread", html) == [
        ("ad.example", "ad.example", True),
        ("https://a.example/br%C3%B8d?x=~~~", "Title", False),
        ("b.example", "b.example", True),
        ("https://d.example/", "Direct", False),
    ]


# For each page, its address and an ordinary item with a place for a mark.
PLACES = {
    "youtube": (
        "https://www.youtube.com/results?search_query=x",
        "<ytd-video-renderer><a href='/watch?v=a'></a>{}</ytd-video-renderer>",
    ),
    "amazon": (
        "https://www.amazon.co.jp/dp/B1",
        "<div class=celwidget>{}<li class=a-carousel-card><a href=/dp/B2></a></li></div>",
    ),
    "google": (
        "https://www.google.fr/search?q=x",
        "<div id=rso><div class=yuRUbf><a href=//a.example><h3>A</h3></a>{}</div></div>",
    ),
    "bing": (
        "https://www.bing.com/search?q=x",
        "<ol id=b_results><li class=b_algo><h2><a href=//a.example></a></h2><cite>a.b</cite>{}",
    ),
    "duckduckgo": (
        "https://duckduckgo.com/?q=x",
        "<li data-layout=organic><h2><a href=//a.example>A</a></h2>{}</li>",
    ),
}


@pytest.mark.parametrize(
    ("site", "mark"),
    [
        ("youtube", "<badge-shape class=yt-badge-shape--ad>Anzeige</badge-shape>"),
        ("youtube", "<feed-ad-metadata-view-model></feed-ad-metadata-view-model>"),
        ("youtube", "<span>YouTube Featured</span>"),
        ("amazon", "<h5 class=s-sponsored-header></h5>"),
        ("amazon", "<span class=puis-label-popover-default></span>"),
        ("amazon", "<div id=sponsoredProducts2_feature_div></div>"),
        ("amazon", "<div cel_widget_id=sp-desktop-carousel></div>"),
        ("google", "<div class=uEierd></div>"),
        ("google", "<div class=pla-unit></div>"),
        ("bing", "<div class=sb_add></div>"),
        ("bing", "<span class=b_aslcpy></span>"),
        ("duckduckgo", "<article data-testid=ad></article>"),
    ],
)
def test_one_mark_in_any_language_makes_an_ordinary_item_an_ad(read, site, mark):
    url, html = PLACES[site]
    found = [read(site, url, html.format(inside)) for inside in ("", mark)]
    assert [sponsored for ((_, _, sponsored),) in found] == [False, True]


def test_both_layouts_of_duckduckgo_give_the_same_identities(read):
    ad = "https://duckduckgo.com/y.js?ad_domain=ad.example&ad_provider=bing&u3=rye+bread"
    main = f"""
      <li data-layout=ad><article data-testid=ad><h2><a href="{ad}">Rye bread</a></h2></article>
      <li data-layout=organic><article data-testid=result><a href="/?q=rye+site:a.example"></a>
        <h2><a data-testid=result-title-a href="https://a.example/x-y">A</a></h2></article>"""
    plain = f"""
      <div class="result result--ad"><a class=result__a href="{ad}">Rye bread</a></div>
      <div class=result><a class=result__a
        href="//duckduckgo.com/l/?uddg=https%3A%2F%2Fa.example%2Fx%2Dy&rut=1">A</a></div>"""
    expected = [("ad.example", "ad.example", True), ("https://a.example/x-y", "A", False)]
    assert read("duckduckgo", "https://duckduckgo.com/?q=rye+bread&ia=web", main) == expected
    assert read("duckduckgo", "https://html.duckduckgo.com/html/", plain) == expected


def test_both_layouts_of_reddit_give_the_same_identities(read):
    new = """<shreddit-post id=t3_a post-title=A></shreddit-post>
      <shreddit-ad-post id=t3_b post-title=B></shreddit-ad-post>"""
    old = """<div id=siteTable><div class="thing link" data-fullname=t3_a><a class=title>A</a></div>
      <div class="thing link" data-fullname=t3_b data-promoted=true><a class=title>B</a></div>"""
    expected = [("t3_a", "A", False), ("t3_b", "B", True)]
    assert read("reddit", "https://www.reddit.com/", new) == expected
    assert read("reddit", "https://old.reddit.com/r/bread/", old) == expected


def test_ebay_listings_of_any_year_are_neither_called_ads_nor_cleared(read):
    html = """<ul class=srp-results>
      <li class=s-item><a href="https://ebay.com/itm/123456?x"><h3 class=s-item__title>Shop</h3></a>
      <li class=s-card data-listingid=1><p class=s-card__title>Tin<i class=clipped>Opens</i></p>
        <span>Sponsored</span>
      <li class=s-item><a href="/itm/2?_skw=bread"><h3 class=s-item__title>Tray</h3></a>
      <li class=s-item><a href="/itm/Old-Bin/3?hash=x"><h3 class=s-item__title>Bin</h3></a></ul>"""
    assert read("ebay", "https://www.ebay.de/sch/i.html?_nkw=bread", html) == [
        ("1", "Tin", None),
        ("2", "Tray", None),
        ("3", "Bin", None),
    ]
