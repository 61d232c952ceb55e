import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from biad_reader import ReadError, read_scores
from biad_reader.columns import Encoder
from biad_reader.scale import Scale
from tests.reader.reading import as_csv, refusal, summary, table


def rated(*values):
    return as_csv([["user", "item", "rating"], *(["ann", n, v] for n, v in enumerate(values))])


def of_items(*ids):
    return as_csv([["user", "item", "liked"], *(["ann", item, 1] for item in ids)])


@pytest.mark.parametrize(
    "pair", ["1/0", "+1/−1", "1.0/0,0", "Yes./NO", "Like/disliked", "TRUE/falsch", "👍🏽/👎️"]
)
def test_the_usual_spellings_of_a_thumb_need_no_flags(pair):
    assert table(rated(*pair.split("/"), "", "n/a")).liked.tolist() == [True, False]


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [
        ([1, 2], {}, "On line 3, the rating '2'"),
        ([5, 1, 3], {}, "--like-from 4"),
        (["yes", "yess"], {}, "On line 3, the rating 'yess'"),
        (["++", "--"], {"like": ("++",)}, "the rating '--'"),
        ([1, 0, -1], {}, "--skip 0"),
        ([1, 2], {"like": ("2",)}, "the rating '1'"),
        ([4, "unseen"], {"like_from": 4}, "the rating 'unseen'"),
        ([5, 2, 99], {"like_from": 4}, "On line 4, the rating '99' looks like a code"),
        ([5, -9, 2], {"like_from": 4}, "On line 3, the rating '-9' looks like a code"),
        (["good", "bad"] * 20, {"like": ("good",), "dislike": ("bda",)}, "'bad' would be skipped"),
        ([5, 4, 1] * 10, {"like": ("4,5",), "dislike": ("1",)}, "Correct --like"),
        ([1], {"like": ("1",), "dislike": ("1.0",)}, "more than one of"),
        ([1], {"like_from": 2, "dislike_up_to": 2}, "must be a number below"),
    ],
)
def test_a_scale_is_never_guessed(values, options, cause):
    assert cause in refusal(rated(*values), **options)


@pytest.mark.parametrize(
    ("values", "options", "liked"),
    [
        (["Love it", "meh", "bad"], {"like": ("love it",), "dislike": ("BAD",)}, [1, 0]),
        ([1, 2], {"dislike": ("2",)}, [1, 0]),
        ([1, 0, -1], {"skip": ("0",)}, [1, 0]),
        (["4,5", "3.5", "4 stars", "★★☆☆☆"], {"like_from": 4}, [1, 0, 1, 0]),
        ([5, 3, 2], {"like_from": 4, "dislike_up_to": 2}, [1, 0]),
        ([5, 99, 2], {"like_from": 4, "skip": ("99",)}, [1, 0]),
        ([99, 35, 77], {"like_from": 50}, [1, 0, 1]),
        ([-9, -3, 8], {"like_from": 0}, [0, 0, 1]),
        ([5, *[3, "n/a"] * 20], {"like": ("5",), "dislike": ("1",), "skip": ("3",)}, [1]),
        ([1, 0, -2], {"dislike_up_to": 0}, [1, 0, 0]),
    ],
)
def test_flags_say_what_a_scale_means(values, options, liked):
    assert table(rated(*values), **options).liked.tolist() == liked


def test_skipped_values_and_mistyped_flags_are_reported():
    said = summary(rated("good", "bad", "bad"), like=("good",), dislike=("bda",))
    assert "Skipped 2 rows with 'bad', neither like nor dislike (first on line 3)" in said
    assert "No rating is 'bda'" in said


def test_a_column_of_dislikes_is_never_read_the_wrong_way_round():
    content = "user,item,Disliked\nann,a,1\nann,b,0\n"
    assert "a 1 or a yes would be a dislike" in refusal(content, rating="disliked")
    found = table(content, rating="disliked", like=("0",), dislike=("1",))
    assert found.liked.tolist() == [False, True]


def test_one_value_can_be_read_alone():
    assert [Scale().liked(text) for text in ("Thumbs_Up", "no", " ")] == [True, False, None]
    with pytest.raises(ReadError, match="'3' is not known"):
        Scale().liked("3")


def test_stars_can_be_read_as_numbers():
    scores = read_scores(rated("4.5", "NA", "2").encode())
    assert (scores.score.tolist(), scores.items) == ([4.5, 2.0], ["0", "2"])
    with pytest.raises(ReadError, match="On line 2, the rating 'good' is not a number"):
        read_scores(rated("good").encode())


@pytest.mark.parametrize(
    ("written", "read"),
    [
        (["007", "7", "12e45"], ["007", "7", "12e45"]),
        (["1.0", "1", " 1", "2.0"], ["1", "2"]),
        (["1.0", "1", "1.1", "1.10"], ["1.0", "1", "1.1", "1.10"]),
        (["1e+05", "100000"], ["100000"]),
        (["aB", "Ab", "NA", "x"], ["aB", "Ab", "x"]),
    ],
)
def test_ids_are_merged_only_where_a_tool_has_respelled_them(written, read):
    assert table(of_items(*written)).items == read


@pytest.mark.parametrize("twins", [("Mug", "MUG."), ("007", "7"), ("Ann's pan", "Ann’s  pan")])
def test_similar_ids_are_pointed_out_and_merged_on_request(twins):
    content = of_items("1.12", *twins, "11.2")
    assert "--merge-similar-ids" in summary(content)
    assert table(content, merge_similar_ids=True).items == ["1.12", twins[0], "11.2"]


@pytest.mark.parametrize("ruin", ["1.23457E+12", "1,23457E+12", "#NAME?"])
def test_ids_that_a_spreadsheet_destroyed_are_refused(ruin):
    assert f"On line 3, the item '{ruin}'" in refusal(of_items("a", ruin))


def test_messages_carry_no_control_characters():
    assert "\x1b" not in refusal(rated("\x1b[2J" + "padding" * 9))


@given(st.lists(st.lists(st.text("abc", max_size=4), max_size=80), min_size=1, max_size=5))
def test_codes_number_texts_in_order_of_first_appearance(blocks):
    encoder, codes = Encoder(), {}
    for block in blocks:
        encoder.add(pl.Series(block, dtype=pl.String))
    expected = [codes.setdefault(text, len(codes)) for block in blocks for text in block]
    column = encoder.finish()
    assert np.array_equal(column.codes, expected)
    assert column.texts.to_list() == list(codes)


SLIDER = [1, 14, 35, 66, 77, 88, 99, 101]


@pytest.mark.parametrize(
    ("scale", "cut", "codes"),
    [
        (SLIDER, 51, [-9]),
        (SLIDER, 51, [-99, -9, -1]),
        (range(101), 50, [-1, 999]),
        (range(1, 6), 4, [-1]),
        (range(1, 6), 4, [8, 9]),
        (range(1, 6), 4, [-2, -1, 7, 8, 9]),
        (range(1, 5), 3, [9]),
        (range(1, 8), 5, [-8, 9]),
        (range(1, 10), 6, [-9]),
        (range(11), 7, [-1, 98, 99]),
        (range(-3, 4), 1, [-9]),
        (range(-50, 51), 1, [-99]),
        ([0.5, 2, 4.5], 4, [-1]),
    ],
)
def test_codes_for_no_answer_stop_a_cut_off_and_the_scale_alone_does_not(scale, cut, codes):
    skips = " ".join(f"--skip {code}" for code in codes)
    assert f"give {skips};" in refusal(rated(*scale, *codes), like_from=cut)
    found = table(rated(*scale, *codes), like_from=cut, skip=tuple(map(str, codes)))
    assert found.liked.tolist() == [score >= cut for score in scale]
    assert len(table(rated(*scale), like_from=cut)) == len(scale)


@pytest.mark.parametrize(
    ("values", "cut"),
    [
        ([2, 5, 8, 9], 7),
        ([1, 2, 4, 7], 5),
        ([-1, 0, 1], 1),
        (range(-3, 4), 2),
        (range(-10, 11), 5),
        ([-4.5, -1, 9.5], 5),
    ],
)
def test_a_sparse_or_two_sided_scale_holds_no_codes(values, cut):
    assert len(table(rated(*values), like_from=cut)) == len(values)
