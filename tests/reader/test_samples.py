"""Real exports and data sets, against counts that were made without this reader."""

import json

import pytest
from click.testing import CliRunner

from biad_cli import main
from biad_reader import read_scores
from tests.reader.reading import refusal, table

FAVOURABLE = "Very favorably|Somewhat favorably"


@pytest.mark.parametrize(
    ("name", "grid", "like", "dislike", "counts"),
    [
        ("qualtrics-2016-matrix.csv", "Q3_*", "1", "3", (14, 9, 19)),
        ("qualtrics-2016-matrix.csv", "Q4_*", "1", "3", (13, 9, 12)),
        ("qualtrics-utf16.tsv", "QID10_*", "3|4", "1|2", (10, 8, 11)),
        ("surveymonkey.csv", "16-29", FAVOURABLE, FAVOURABLE.replace(" f", " unf"), (25, 255, 54)),
        ("limesurvey.csv", "C1[*]", "A1|A2", "A4|A5", (22, 247, 95)),
        ("limesurvey.csv", "C10[*]", "A1|A2", "A4|A5", (22, 169, 85)),
        ("google-forms-sheets.csv", "Rank*", "1", "3", (8, 8, 8)),
        ("google-forms-direct.csv", "*", "1|2", "3|4", (12, 24, 21)),
    ],
)
def test_real_exports_give_their_counts(samples, name, grid, like, dislike, counts):
    scale = {"like": tuple(like.split("|")), "dislike": tuple(dislike.split("|"))}
    found = table(samples / "exports" / name, grid=(grid,), keep_test_rows=True, **scale)
    assert (len(found.participants), found.liked.sum(), (~found.liked).sum()) == counts


@pytest.mark.parametrize(
    ("name", "tool", "flag"),
    [
        ("qualtrics-current.csv", "Qualtrics", "--grid"),
        ("qualtrics-legacy.csv", "Qualtrics", "--grid"),
        ("redcap-repeating.csv", "REDCap", "--grid"),
        ("otree-wide.csv", "oTree", "--rating"),
        ("jspsych.csv", "jsPsych", "--like"),
        ("surveymonkey.csv", "SurveyMonkey", "--grid 16-29"),
    ],
)
def test_real_exports_with_no_plain_ratings_get_advice(samples, name, tool, flag):
    message = refusal(samples / "exports" / name)
    assert f"an export of {tool}" in message
    assert flag in message


def test_a_real_export_of_test_rows_says_how_to_keep_them(samples):
    file = samples / "exports" / "qualtrics-2016-matrix.csv"
    assert "15 rows of previews and tests, which --keep-test-rows" in refusal(file, grid=("Q3_*",))


def test_files_modelled_on_bug_reports_give_their_counts_or_name_the_flag(samples):
    cases = json.loads((samples / "files" / "cases.json").read_text())
    assert cases
    for case in cases:
        file, expected = samples / "files" / case["file"], case["expect"]
        done = CliRunner().invoke(main, ["audit", str(file), "--json", *case["args"]])
        if done.exit_code:
            named = expected.get("refusal_mentions") or case.get("or_refusal_mentions")
            assert done.exit_code == 2, file.name
            assert named, done.stderr
            assert named in " ".join(done.stderr.split())
        else:
            assert expected.items() <= json.loads(done.stdout).items(), file.name


def test_movielens_is_read_as_stars_and_needs_a_cut_off_for_thumbs(samples):
    file = samples / "data" / "ml-latest-small" / "ratings.csv"
    scores = read_scores(file)
    assert (len(scores.score), len(scores.participants), len(scores.items)) == (100836, 610, 9724)
    assert "--like-from" in refusal(file)
    assert table(file, like_from=4).liked.sum() == (scores.score >= 4).sum()
