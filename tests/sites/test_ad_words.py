import pytest

LABELS = [
    "Ad from Etsy seller",
    "SPONSORED",
    "Sponsored Ad - Portable charger",
    "Wren Ltd · Promoted",
    "Spon\u200bsored",
    "[Anzeige]",
    "Anzeige des Etsy-Shops",
    "Sponsorisé par Wren",
    "Patrocinado",
    "Promosso",
    "Реклама",
    "スポンサー",
    "【広告】",
    "광고",
    "إعلان",
]
OTHERS = [
    "Ad Astra",
    "Ad-free music",
    "Add to basket",
    "Promoted to Glory",
    "How to block ads",
    "Anzeige erstatten",
    "Ads from the fifties, collected and printed on heavy paper, with a foreword by their painter",
]
WORD = "(html) => { document.body.innerHTML = html; return adWordIn(document.body); }"
DOUBTFUL = """(cards) => doubtfulItems(cards.map(([textContent, sponsored], id) => ({
  element: Object.assign(document.createElement("p"), { textContent }),
  item: { id, sponsored },
}))).map(({ item }) => item.id)"""


def test_a_label_is_found_in_many_languages_and_a_title_is_not(tab):
    found = [text for text in LABELS + OTHERS if tab.evaluate(WORD, f"<h3>Tin</h3><p>{text}</p>")]
    assert found == LABELS


@pytest.mark.parametrize(
    ("html", "word"),
    [
        ("<i aria-label=Sponsored></i>", "Sponsored"),
        ("<p hidden><b>Sponsored</b></p><p style='display: none'>Ad</p><!--Ad-->", None),
    ],
)
def test_a_label_may_be_an_icon_but_must_be_on_show(tab, html, word):
    assert tab.evaluate(WORD, html) == word


@pytest.mark.parametrize(
    ("cards", "doubtful"),
    [
        ([("Ad", True), ("Ad", False), ("Tin", False)], [1]),
        ([("Ad", False), ("Ad", False)], [0, 1]),
        ([("Ad", None), ("Tin", None)], [0]),
        ([("Ad", None), ("Ad", None)], []),
    ],
)
def test_unmarked_items_are_doubted_unless_unknown_and_all_alike(tab, cards, doubtful):
    assert tab.evaluate(DOUBTFUL, cards) == doubtful
