"""Files as other tools write them, and mistakes that once ended in a traceback."""

import json
import math

import polars as pl
import pytest

from biad_detector import InputError, Ratings
from tests.reader.reading import ratings, refusal, table
from tests.reader.test_columns import STARS, liked, lines
from tests.reader.test_values import rated

RECORDS = [{"user": "ann", "item": "tea", "liked": 1}, {"user": "ann", "item": "rug", "liked": 0}]
NUMBERED = list(enumerate(RECORDS))
WRITTEN = {
    "Airtable": json.dumps({"records": [{"id": f"rec{n}", "fields": r} for n, r in NUMBERED]}),
    "Elasticsearch": json.dumps(
        {"hits": {"hits": [{"_id": n, "_source": r} for n, r in NUMBERED]}}
    ),
    "MongoDB": "\n".join(json.dumps({"_id": {"$oid": f"6{n}a"}} | r) for n, r in NUMBERED),
    "a list that starts with null": json.dumps([r | {"log": [None, {"at": 1}]} for r in RECORDS]),
    "MTurk": lines("HITId,WorkerId,Input.product,Answer.liked h1,ann,tea,yes h2,ann,rug,no"),
    "Markdown": lines("|user|item|liked| |:--|--:|:-:| |ann|tea|1| |ann|rug|0|"),
    "psql": lines("user_id~|~item~|~liked --------+------+------ ann|tea|t ann|rug|f (2~rows)"),
    "SPSS": lines("user,item,liked ann,tea,1 ann,axe,#NULL! ann,cup,. ann,rug,0"),
}


@pytest.mark.parametrize("tool", WRITTEN)
def test_other_tools_files_need_no_flags(tool):
    assert ratings(WRITTEN[tool]) == [("ann", "tea", True), ("ann", "rug", False)]


@pytest.mark.parametrize(
    "text",
    [
        "reviewerID,asin,overall,unixReviewTime A,B1,5.0,1400000000 A,B2,2.0,1400000001",
        "user,Book~Id,Average~Rating,My~Rating a,1,3.12,4 a,2,4.3,1",
    ],
)
def test_review_sites_stars_are_found(text):
    assert liked(text, **STARS) == "10"


def test_a_public_average_is_no_rating_even_with_no_rival():
    rows = " ".join(f"{n},{n % 2},4.{1 + n % 2},yes" for n in range(9))
    content = lines(f"user,item,rating,would_buy {rows}")
    assert "'would_buy'" in refusal(content, **STARS)
    assert len(table(content, rating="would_buy")) == 9
    assert "--rating" in refusal(lines("user,item,Rating,Your~Rating a,1,4,2"), **STARS)
    sliders = " ".join(f"{n},{n % 2},3.{n}" for n in range(9))
    assert len(table(lines(f"user,item,rating {sliders}"), **STARS)) == 9


@pytest.mark.parametrize(
    ("scale", "cut", "code"),
    [
        *((range(1, 6), 4, code) for code in (55, 95, 9997, 8888, -555)),
        (range(2), 1, 9),
        (range(-2, 3), 1, 9),
        (range(-3, 4), 0, 8),
    ],
)
def test_rarer_codes_for_no_answer_are_noticed(scale, cut, code):
    assert f"--skip {code}" in refusal(rated(*scale, code), like_from=cut)


@pytest.mark.parametrize("no", ["Not promoted", "no ad", "not an ad", "nicht gesponsert", "unpaid"])
def test_any_word_for_an_ad_can_be_denied(no):
    found = table(f"user,item,liked,sponsored\na,1,0,Ad\na,2,1,{no}\n")
    assert found.sponsored.tolist() == [True, False]


def test_an_infinite_cut_off_makes_no_likes():
    assert table(rated(5, 1), like_from=math.inf).liked.tolist() == [False, False]


@pytest.mark.parametrize("role", ["item", "rating"])
def test_a_role_that_is_needed_cannot_be_none(role):
    assert f"--{role}" in refusal(rated(1, 0), **{role: "none"})


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"id": [1, 2], "liked": [1, 0]}, "Rename one to 'participant'"),
        ({"user": [1, 2], "likes": [0, 1], "rating": [1, 0]}, "could be 'likes' or 'rating'"),
    ],
)
def test_a_frame_raises_the_doubts_that_its_file_would(columns, said):
    frame = pl.DataFrame({"item": ["tea", "rug"]} | columns)
    assert refusal(frame.write_csv())
    with pytest.raises(InputError, match=said):
        Ratings.from_rows(frame)


@pytest.mark.parametrize("names", ["vendor", "brand seller", "provider brand", "author"])
def test_a_frame_has_the_provider_of_its_file(names):
    frame = pl.DataFrame(RECORDS).with_columns(**{name: pl.lit(name) for name in names.split()})
    assert list(Ratings.from_rows(frame).providers) == list(table(frame.write_csv()).providers)
