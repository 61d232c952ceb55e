from datetime import datetime

import pytest

from tests.reader.reading import as_csv, ratings, refusal, summary, table

MOMENTS = [
    datetime(2024, 2, 1, 0, 30),
    datetime(2024, 1, 13, 12, 5),
    datetime(2023, 12, 31, 23, 0),
    datetime(2024, 1, 13, 9, 5),
    datetime(2024, 1, 13, 13, 0),
]


def timed(*times):
    return as_csv(
        [["user", "item", "liked", "time"], *(["a", n, 1, t] for n, t in enumerate(times))]
    )


def order(content, **options):
    return "".join(item for _, item, _ in ratings(content, **options))


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S",
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%dT%H:%M:%S+01:00",
        "%Y/%m/%d %I:%M:%S %p EST",
        "%Y/%m/%d %I:%M:%S %p GMT+2",
        "%d/%m/%Y %H:%M",
        "%m/%d/%y, %I:%M %p",
        "%d-%m-%y %H:%M:%S",
        "%d.%m.%Y %H:%M",
        "%d %b %Y %H:%M",
        "%B %d, %Y at %I:%M%p",
        "%a %b %d %Y %H:%M:%S GMT+0100 (Central European Time)",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%a %b %d %H:%M:%S %Y",
        "%Y年%m月%d日 %H:%M",
        "%Y%m%d%H%M",
        "%Y%m%dT%H%M%SZ",
    ],
)
def test_times_order_ratings_however_they_are_spelled(spelling):
    assert order(timed(*(moment.strftime(spelling) for moment in MOMENTS))) == "23140"


@pytest.mark.parametrize(
    "times",
    [
        (10, 9, 10),
        ("45292,75", "45292,5", "45293"),
        ("1,000,000,001", "999,999,999", "1,000,000,002"),
        (2**62, -(2**62), 2**62),
        ("10:00", "9:30", "1:00 pm"),
        ("2024-01-02", "2024-01-01 23:00:00", "2024-01-02 00:00:01"),
        ("2024-01-02 10:00:00", "2024-01-02 09:00:00", "2024-01-02 08:00:00 PM"),
        ("2024-01-02 10:00:00.500", "2024-01-02 10:00:00.06", "2024-01-02 10:00:01"),
        ("2024-01-02 08:00", "2024-01-02", "2024-01-02T09:00:00.5"),
        ("2024-01-01T10:00:00Z", "2024-01-01T11:00:00+02:00", "2024-01-01T06:00:00-05:00"),
        ("2024-11-03 1:10 AM EST", "2024-11-03 1:50 AM EDT", "2024-11-03 07:00 UTC"),
    ],
)
def test_times_compare_as_moments_and_ties_keep_file_order(times):
    assert order(timed(*times)) == "102"


def test_day_or_month_first_is_asked_only_when_the_order_depends_on_it():
    content = timed("02/01/2024", "01/02/2024")
    assert "Give --dates day-first or --dates month-first" in refusal(content)
    assert order(content, dates="day-first") == "01"
    assert order(content, dates="month-first") == "10"
    assert order(timed("03/04/2024", "01/02/2024")) == "10"
    assert len(table(content.replace("a,1,", "b,1,") + "a,2,1,03/03/2024\n")) == 3


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        (("13/01/2024", "01/13/2024"), "has the month first, but the one on line 2"),
        (("2024-01-01 10:00", "2024-01-01 11:00Z"), "known time zone"),
        (("2024-01-01 10:00:00", "2024-01-01 11:00:00+02:00"), "known time zone"),
        (("2024-01-01 10:00:00+02:00", "2024-01-01 11:00:00"), "known time zone"),
        (("2024-01-01 10:00 IST", "2024-01-01 11:00 UTC"), "known time zone"),
        (("2024-01-01", ""), "On line 3, the time '' is empty"),
        (("2024-01-01", "soon"), "On line 3, the time 'soon' is not a date"),
        (("2024-01-01", "2024-02-30"), "On line 3, the time '2024-02-30'"),
        (("2024-01-01", "45292"), "On line 3, the time '45292'"),
        (("2024-01-01", "10:00"), "On line 3, the time '10:00'"),
        (("3 Jan 2024", "4 Jan"), "On line 3, the time '4 Jan'"),
        ((1700000000, 1600000000000), "milliseconds"),
        (("1.64958E+12", "1.64959E+12"), "lost digits"),
    ],
)
def test_times_that_leave_the_order_unknown_are_refused(times, cause):
    assert cause in refusal(timed(*times))
    assert order(timed(*times), time="none") == "01"


def test_file_order_is_owned_up_to():
    assert "file order. To order them by 'seen_at'" in summary(
        timed(2, 1).replace("time", "seen_at")
    )
    assert "count in file order" not in summary(timed(2, 1))


def test_times_that_decide_nothing_are_not_read():
    assert len(table("user,item,liked,time\na,1,1,soon\nb,1,1,later\n")) == 2


def test_a_date_column_and_a_time_column_are_one_time():
    rows = "a,0,1,2024-01-02,15:00\na,1,1,2024-01-02,9:00\na,2,1,2024-01-01,20:00\n"
    assert order("user,item,liked,date,time\n" + rows) == "210"


def test_of_two_time_columns_the_finer_is_used():
    assert order("user,item,liked,timestamp,time_ms\na,0,1,1,1900\na,1,1,1,1100\n") == "10"


def test_a_round_column_is_obeyed_and_ranked_without_gaps():
    content = "user,item,liked,round,time\na,0,1,10,1\na,1,1,0,9\na,2,1,9.0,5\na,3,1,9,4\n"
    assert order(content) == "1320"
    assert table(content).round.tolist() == [1, 2, 2, 3]
    assert table(content, round="none").round is None
    assert "On line 2, the round '' is empty" in refusal(content.replace(",10,", ",,"))
    assert "the round 'final' is not a number" in refusal(content.replace("10", "final"))


@pytest.mark.parametrize("name", ["time", "Time (s)", "time_ms", "completion_time"])
@pytest.mark.parametrize("times", [(2.41, 0.62), (1840, 532), ("3,5", "1,2"), ("0:07", "0:02")])
def test_a_reaction_time_orders_ratings_only_on_request(name, times):
    content = timed(*times).replace("time", name)
    assert "Give --time none for file order" in refusal(content)
    assert (order(content, time="none"), order(content, time=name)) == ("01", "10")
    assert order(timed(*times[::-1])) == "01"


def test_whole_seconds_that_leave_gaps_are_not_taken_for_turns():
    assert "--time none" in refusal(timed(12, 3, 45, 7))
    assert order(timed(30, 10, 20)) == "120"


def test_whole_seconds_beside_trial_numbers_are_not_taken_for_turns():
    assert "--time none" in refusal("user,trial,item,liked,time\na,1,0,1,4\na,2,1,1,2\n")
    assert order(timed(*range(300, 0, -1))).startswith("299298")
    assert "give --time none" in summary(timed(4, 2))


@pytest.mark.parametrize("names", ["time_ms,timestamp", "time,date", "time,created_at"])
def test_a_reaction_time_gives_way_to_a_date(names):
    rows = "a,0,1,300,2024-01-02\na,1,1,900,2024-01-01\na,2,1,200,2024-01-02\n"
    assert order(f"user,item,liked,{names}\n{rows}") == "102"


@pytest.mark.parametrize(
    "spelling", ["%Y-%m-%d_%Hh%M.%S.118", "%Y_%b_%d_%H%M", "%Y-%m-%d %Hh%M.%S.%f +0100"]
)
def test_psychopys_dates_order_sittings(spelling):
    assert order(timed(*(moment.strftime(spelling) for moment in MOMENTS))) == "23140"
    assert order(timed(*["2019_févr._05_1407"] * 2)) == "01"
