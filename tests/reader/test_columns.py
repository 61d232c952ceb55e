"""A column is chosen by its values as well as its name, and a doubt names the flag."""

import pytest

from tests.reader.reading import as_csv, ratings, refusal, summary, table

STARS = {"like_from": 4}


def lines(text):
    return text.replace(" ", "\n").replace("~", " ") + "\n"


def liked(text, **options):
    return "".join(str(int(value)) for value in table(lines(text), **options).liked)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("user,video,likes,rating a,1,7511,5 a,2,90,1", STARS),
        ("user,video,likes,stars a,1,1.2K,5 a,2,3,1", STARS),
        ('user,video,likes,rating a,1,"12,340",5 a,2,"1,002",1', STARS),
        ("user,post,likes,liked a,1,40,1 a,2,900,0", {}),
        ("user,post,thumbs_up,vote a,1,11,up a,2,800,down", {}),
        ("user,item,liked,rating a,1,0,5 a,2,1,1", STARS),
        ("user,item,liked,rating a,1,1,2 a,2,0,5", {}),
        ("user,item,rating,score a,1,5,0.2 a,2,1,0.9", STARS),
        ("user,item,rating,feedback a,1,5,fine a,2,1,no", STARS),
        ("user,item,likes a,1,yes a,2,no", {}),
        ("user,item,score a,1,900 a,2,120", {"like_from": 500}),
        ("id,item_1,likes_1,rating_1,item_2,likes_2,rating_2 a,x,70,5,y,90,1", STARS),
    ],
)
def test_the_participants_own_rating_is_taken_and_not_a_public_count(text, options):
    assert liked(text, **options) == "10"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("user,item,likes,rating a,1,0,5 a,2,6,1", STARS),
        ("user,item,likes,rating a,1,0,5 a,2,1,1", {}),
        ("user,item,likes,liked a,1,0,1 a,2,1,0", {}),
        ("user,item,likes a,1,3 a,2,64", STARS),
        ("user,item,like,rating a,1,300,5 a,2,6,1", STARS),
        ("user,post,score,response a,1,31,5 a,2,2,1", STARS),
        ("user,app,stars,score a,1,4100,5 a,2,250,1", STARS),
        ("user,item,rating,user_rating a,1,4.4,5 a,2,4.1,1", STARS),
        ("user,item,rating,stars " + " ".join(f"{n},1,4.4,{n % 5 + 1}" for n in range(9)), STARS),
    ],
)
def test_two_plausible_columns_of_ratings_stop_the_reader(text, options):
    assert "--rating" in refusal(lines(text), **options)
    assert len(table(lines(text), rating="3", **options)) >= 2


def test_a_column_that_is_passed_over_is_named():
    assert "Passed over 'likes'" in summary(lines("user,item,likes,rating a,1,75,5"), **STARS)


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("item_1,liked_1,sponsored_1,item_2,liked_2,sponsored_2", {}),
        ("item1,liked1,is_sponsored1,item2,liked2,is_sponsored2", {}),
        (",".join(f"s.{n}.player.{f}" for n in "12" for f in ("item", "liked", "sponsored")), {}),
        ("1_Q1,1_Q2,1_sponsored,2_Q1,2_Q2,2_sponsored", {"item": "*_Q1", "rating": "*_Q2"}),
        ("a_x,a_y,a_z,b_x,b_y,b_z", {"item": "*_x", "rating": "*_y", "sponsored": "*_z"}),
    ],
)
def test_each_pair_has_its_own_flag_for_ads(header, options):
    found = table(lines(f"id,{header} 1,axe,0,1,bag,1,0 2,cup,1,,axe,0,Ad"), **options)
    assert found.sponsored.tolist() == [True, False, False, True]
    assert not found.warnings


def test_pairs_have_titles_and_providers_too_and_may_lack_one():
    found = table(lines("id,item_1,title_1,brand_1,liked_1,item_2,liked_2 1,7,Axe,Acme,1,8,0"))
    assert (found.labels, found.providers) == ({0: "Axe"}, ["Acme"])
    assert found.provider.tolist() == [0, -1]
    pairs = lines("id,item_1,liked_1,item_2,liked_2,paid 1,7,1,8,0,1")
    assert "pairs with no item column" in refusal(pairs, sponsored="paid")


@pytest.mark.parametrize(
    "words",
    [
        "Sponsored/",
        "ad/organic",
        "Sponsored~link/Organic~result",
        "Promoted/Not~sponsored",
        "paid/Organic",
        "x/",
        "Anzeige/",
    ],
)
def test_the_words_that_mark_ads_are_flags(words):
    yes, no = words.split("/")
    content = lines(f"user,item,liked,sponsored a,1,0,{yes} a,2,1,{no}")
    assert table(content).sponsored.tolist() == [True, False]
    assert "--sponsored none" in refusal(content + "a,3,1,perhaps")


@pytest.mark.parametrize(
    ("text", "options", "name"),
    [
        *(
            (f"user,item,liked,{name} a,1,0,1 a,2,1,0", {}, name)
            for name in ("is_ad", "promoted", "is_paid", "isAdvert", "paid_placement", "hasAdLabel")
        ),
        ("user,item,liked,ad_type a,1,0,none a,2,1,top a,3,1,side a,4,0,video", {}, "ad_type"),
        ("user,item,liked,ad_id a,1,0,88123 a,2,1,", {}, "ad_id"),
        ("user,item,liked,type a,1,0,Sponsored a,2,1,video", {}, "type"),
        ("user,item,liked,source a,1,0,paid a,2,1,organic", {}, "source"),
        ("user,item,liked,sponsored a,1,0,1", {"sponsored": "none"}, "sponsored"),
        ("user,item,liked,sponsored,promoted a,1,0,0,1", {}, "promoted"),
        ("id,item_1,liked_1,ad_1,item_2,liked_2,ad_2 1,a,0,1,b,1,0", {}, "ad_1"),
        ("id,item_1,liked_1,item_2,liked_2,sponsored 1,a,0,b,1,1", {}, "sponsored"),
        ("id,tea,tea_sponsored,rug 1,0,1,1", {"grid": ("*",)}, "tea_sponsored"),
    ],
)
def test_no_flag_for_ads_is_passed_over_without_a_warning(text, options, name):
    found = table(lines(text), **options)
    [(code, message)] = found.warnings
    assert code == "ad_column"
    assert repr(name) in message
    assert message in found.summary
    assert name not in found.items


@pytest.mark.parametrize(
    "text",
    [
        "user,item,liked,address,added,adult a,1,0,1,1,0",
        "user,item,liked,amount_paid a,1,0,12.50 a,2,1,",
        "user,item,liked,aisle a,1,0,organic a,2,1,frozen",
        "user,item,liked,Do~you~often~see~ads~here? a,1,0,yes",
    ],
)
def test_other_columns_raise_no_warning(text):
    assert not table(lines(text)).warnings


def test_ratings_of_adverts_can_still_be_asked_for():
    found = table(lines("id,ad_1,ad_2,tea 1,1,0,1"), grid=("ad_*", "tea"))
    assert (found.items, found.warnings) == (["ad_1", "ad_2", "tea"], [])
    found = table(lines("id,Tea,Organic~milk,Ad~blocker 1,1,0,1"), grid=("*",))
    assert (len(found.items), found.warnings) == (3, [])


def survey(*ids, name, other=()):
    rows = ([id_, n % 2, 1, *(f"r{n}" for _ in other)] for n, id_ in enumerate(ids))
    return as_csv([[name, "q_1", "q_2", *other], *rows])


@pytest.mark.parametrize(
    ("name", "nobody", "other"),
    [
        ("username", "fieldteam", "_id"),
        ("username", "username not found", "_id"),
        ("PROLIFIC_PID", "{{%PROLIFIC_PID%}}", "ResponseId"),
        ("participant", "${e://Field/PROLIFIC_PID}", "id"),
        ("pid", "%7B%7B%25PROLIFIC_PID%25%7D%7D", "id"),
        ("worker_id", "undefined", "id"),
        ("user_id", "", "id"),
    ],
)
def test_a_column_that_names_nobody_gives_way_or_stops_the_reader(name, nobody, other):
    content = survey(*[nobody] * 3, name=name, other=[other])
    assert table(content, grid=("q_*",)).participants == ["r0", "r1", "r2"]
    alone = survey(*[nobody] * 3, name=name)
    assert "--participant none" in refusal(alone, grid=("q_*",))
    assert len(table(alone, grid=("q_*",), participant="none").participants) == 3


@pytest.mark.parametrize(
    ("name", "ids", "people"),
    [
        ("username", "a a b b", 2),
        ("user", "a a a b b b", 2),
        ("PROLIFIC_PID", "a b {PID} {PID}", 2),
    ],
)
def test_rows_are_merged_in_numbers_only_on_request(name, ids, people):
    content = survey(*ids.split(), name=name, other=["id"])
    assert "such as 'id', or --participant none" in refusal(content, grid=("q_*",))
    assert len(table(content, grid=("q_*",), participant=name).participants) == people


@pytest.mark.parametrize("ids", ["a b c d a", "a b a b", "{3F-25} {3F-25} b", "guest b c"])
def test_somebody_may_answer_twice(ids):
    found = table(survey(*ids.split(), name="participant"), grid=("q_*",))
    assert len(found.participants) == len(set(ids.split()))


@pytest.mark.parametrize(
    "text",
    [
        "user,item,liked anonymous,1,1 anonymous,2,0 bo,1,1",
        "username,session_id,item,liked lab,s1,1,1 lab,s2,1,0",
    ],
)
def test_a_long_file_merges_nobody_either(text):
    assert "--participant" in refusal(lines(text))


def test_an_unfilled_item_is_no_item():
    assert "placeholder" in refusal(
        lines("user,item,liked a,${lm://Field/1},1 b,${lm://Field/1},0")
    )


def test_gorillas_participant_is_found_and_a_long_list_of_columns_starts_with_the_likely():
    top = "Event~Index,UTC~Timestamp,Tree~Node~Key,Participant~Public~ID,Participant~Private~ID"
    rows = "1,1710000009000,t,BLINDED,81,Like,a 2,1710000001000,t,BLINDED,82,Dislike,b END~OF~FILE"
    content = lines(f"{top},Response,Spreadsheet:~product {rows}")
    assert ratings(content) == [("81", "a", True), ("82", "b", False)]
    wide = as_csv([[*"abcdefghijklmnopqrstuvw", "Subject key", "item", "liked"], ["1"] * 26])
    assert "'Subject key'" in refusal(wide)


@pytest.mark.parametrize(
    ("name", "values", "providers"),
    [
        ("channel", "xxxxxx", ["x"]),
        ("channel", "xyxyxy", []),
        ("author", "x", []),
        ("seller", "x", ["x"]),
        ("brand,seller", ["x,y"], []),
        ("brand_id,brand_name", ["7,x"], ["x"]),
    ],
)
def test_a_provider_is_used_unasked_only_if_it_plainly_is_one(name, values, providers):
    rows = " ".join(f"{n},tea,1,{value}" for n, value in enumerate(values))
    found = table(lines(f"user,item,liked,{name} {rows}"))
    assert list(found.providers) == providers
    assert ("give --provider" in " ".join(found.summary)) == (not providers)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("p1,f1,good p1,f2,bad", {"like": ("good",), "dislike": ("bad",)}),
        ("p1,f1,like p1,f2,dislike", {}),
        ("p1,book,like p1,f2,dislike", {}),
        ("p1,f1,good p1,book,bad", {"like": ("good",), "dislike": ("bad",)}),
        ("user,game,good user,f2,bad", {"like": ("good",), "dislike": ("bad",)}),
    ],
)
def test_a_first_row_of_words_is_not_lost(text, options):
    options |= {"participant": "1", "item": "2", "rating": "3"}
    assert "--header-line 0" in refusal(lines(text), **options)
    assert liked(text, header_line=0, **options) == "10"
    assert liked(f"user,what,how {text}", **options) == "10"


def test_a_grids_first_row_is_not_lost_though_items_may_be_numbers():
    assert "--header-line 0" in refusal(lines("a,yes,no b,no,no"), grid=("2-3",))
    assert "--header-line 0" in refusal(lines("5,1 2,2"), grid=("*",), **STARS)
    assert liked("user,1,2 a,yes,no", grid=("*",)) == "10"


@pytest.mark.parametrize(
    "top",
    [
        "CASE,QUESTNNR,A1_01,A1_02 Interview-Nummer~(fortlaufend),Fragebogen,5,1",
        "nr,when,A1_01,A1_02 Number,Wave,Film:~Fog,Film:~Elm",
    ],
)
def test_a_second_header_row_is_no_respondent(top):
    text = f"{top} 10,base,5,1 11,base,2,4"
    assert liked(text, grid=("A1_*",), like=("4", "5"), dislike=("1", "2")) == "1001"


def test_a_first_respondent_with_no_numbers_is_no_header():
    text = "user,a,b ann,unseen,unseen bo,5,1"
    assert "the rating 'unseen'" in refusal(lines(text), grid=("*",), **STARS)
    words = {"like": ("good",), "dislike": ("bad",)}
    assert liked("user,item,rating pilot,intro,good 1,7,bad 2,8,bad", **words) == "100"


@pytest.mark.parametrize(
    ("header", "tool"),
    [
        ("Timestamp,I shop at ____,Pick [Fig]", "Google Forms"),
        ("Timestamp,a___b,Pick [Fig]", "Google Forms"),
        ("name,I___it,fill_______in", None),
        ("record,seen___1,seen____99", "REDCap"),
        ("start,_id,_uuid,_index", "KoboToolbox"),
    ],
)
def test_a_tool_is_named_only_by_its_own_signs(header, tool):
    message = refusal(f"{header}\n1,1,1\n")
    assert (f"export of {tool}" in message) if tool else ("export of" not in message)


def test_recboles_types_are_no_part_of_a_name():
    text = "user_id:token,item_id:token,label:float,timestamp:float a,1,0,20 a,2,1,10"
    assert liked(text) == liked(text, item="item_id") == "10"
