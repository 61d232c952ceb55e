import csv
import gzip
import io
import json
import re
import subprocess
import sys

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from biad_reader import delimited, read
from tests.reader.reading import (
    HEADER,
    IN_ORDER,
    ROWS,
    as_csv,
    as_xlsx,
    ratings,
    refusal,
    summary,
    table,
)

CLEAN = as_csv()
TOP, *BODY = CLEAN.splitlines(keepends=True)
TEXT_ROWS = [[*row[:3], str(row[3])] for row in ROWS]
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in TEXT_ROWS]
COLUMNS = {name: [record[name] for record in RECORDS] for name in HEADER}
KEYED = {f"-Nq{'zxcv'[n]}": record for n, record in enumerate(RECORDS)}
NUMBERED = {f"r{n}": record for n, record in enumerate(RECORDS)}
BY_PERSON = {
    who: {
        name: {field: record[field] for field in HEADER[1:]}
        for name, record in KEYED.items()
        if record["participant"] == who
    }
    for who in ("ann", "bo")
}
FRAME = pl.DataFrame(ROWS, HEADER, orient="row")


def as_parquet(frame):
    frame.write_parquet(data := io.BytesIO())
    return data.getvalue()


def aligned(justify):
    quoted = [['"' + str(cell).replace('"', '""') + '"' for cell in row] for row in (HEADER, *ROWS)]
    return "".join("".join(justify(cell, 24) for cell in row) + "\n" for row in quoted)


SAVED = {
    "clean": CLEAN,
    "tabs": as_csv(delimiter="\t"),
    "semicolons": as_csv(delimiter=";"),
    "bars": as_csv(delimiter="|"),
    "double colons": as_csv(delimiter="\t").replace("\t", "::"),
    "aligned left": aligned(str.ljust),
    "aligned right": aligned(str.rjust),
    "all quoted": as_csv(quoting=csv.QUOTE_ALL),
    "declared separator": "sep=;\n" + as_csv(delimiter=";"),
    "Windows line ends": as_csv(lineterminator="\r\n"),
    "old Mac line ends": as_csv(lineterminator="\r"),
    "no last line end": CLEAN.rstrip(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": as_csv(delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows code page": CLEAN.encode("cp1252"),
    "one stray byte": CLEAN.encode().replace("è".encode(), b"\xe8"),
    "separate accents": CLEAN.replace("é", "e\u0301"),
    "no-break space": CLEAN.replace("é c", "é\u00a0c"),
    "gzip": gzip.compress(CLEAN.encode()),
    "capitals": TOP.upper() + "".join(BODY),
    "padded": as_csv([[f" {cell} " for cell in row] for row in (HEADER, *ROWS)]),
    "space before a quote": CLEAN.replace(',"tea', ', "tea'),
    "title": "Our panel, spring\n\nExported by,Cy\nDate,2024-03-01\n,,,\n" + CLEAN,
    "group names": "Who,What,,\n" + CLEAN,
    "empty rows": TOP + "\n" + "  \n,,,\n".join(BODY) + ",,,\n\n",
    "trailing separators": TOP + "".join(BODY).replace("\n", ",\n"),
    "totals": CLEAN + "Total,,2,\n",
    "joined files": "\ufeff" + TOP + BODY[0] + "\ufeff" + TOP + "".join(BODY[1:]),
    "other columns": as_csv([["a\nnote", *row[::-1]] for row in (HEADER, *ROWS)]),
    "JSON": json.dumps(RECORDS, indent=1),
    "JSON in an envelope": json.dumps({"count": 4, "results": RECORDS}),
    "JSON rows": json.dumps([HEADER, *TEXT_ROWS]),
    "JSON columns": json.dumps(COLUMNS),
    "JSON of pandas": json.dumps({k: dict(enumerate(v)) for k, v in COLUMNS.items()}),
    "JSON of pandas, split": json.dumps({"columns": HEADER, "data": TEXT_ROWS}),
    "JSON in UTF-16": json.dumps(RECORDS).encode("utf-16"),
    "JSON Lines": "\n\n".join(map(json.dumps, RECORDS)),
    "JSON Lines of lists": "\n".join(map(json.dumps, [RECORDS[:2], RECORDS[2:]])),
    "JSON Lines, gzipped": gzip.compress("\n".join(map(json.dumps, RECORDS)).encode()),
    "JSON keyed by id": json.dumps(KEYED),
    "JSON keyed, in an envelope": json.dumps({"meta": {"v": 1}, "data": {"ratings": KEYED}}),
    "JSON keyed, beside users": json.dumps({"users": {"u1": {"age": 30}}, "ratings": KEYED}),
    "JSON keyed, with an owner": json.dumps({"user": "admin", "ratings": KEYED}),
    "JSON keyed by words": json.dumps({"ratings": dict(zip("abcd", RECORDS, strict=True))}),
    "JSON keyed twice": json.dumps({"ratings": BY_PERSON}),
    "JSON keyed within people": json.dumps(
        {"users": {who: {"age": 30, "ratings": own} for who, own in BY_PERSON.items()}}
    ),
    "JSON keyed, among other fields": json.dumps({"ratings": {**NUMBERED, "r9": None, "n": 4}}),
    "JSON keyed, in a list": json.dumps([NUMBERED]),
    "JSON lists by id": json.dumps({"s1": RECORDS[:3], "s2": RECORDS[3:]}),
    "JSON lists by name": json.dumps({"ann": RECORDS[::2], "bo": RECORDS[1::2]}),
    "JSON lists in records": json.dumps([{"id": 1, "rows": RECORDS}]),
    "JSON of pandas, filtered": json.dumps({k: dict(enumerate(v, 5)) for k, v in COLUMNS.items()}),
    "JSON with a gap": json.dumps({"ratings": [None, *RECORDS]}),
    "JSON in two envelopes": json.dumps({"ok": True, "data": {"rows": RECORDS}}),
    "JSON wrapped in ids": json.dumps({"responses": [{n: r} for n, r in enumerate(RECORDS)]}),
    "JSON Lines wrapped in ids": "\n".join(json.dumps({n: r}) for n, r in KEYED.items()),
    "Parquet": as_parquet(FRAME),
    "Parquet of many types": as_parquet(
        FRAME.select(
            pl.struct(id="participant").alias("user"),
            pl.col("item").cast(pl.Categorical),
            pl.col("liked").cast(pl.Boolean),
            pl.col("time").dt.replace_time_zone("UTC"),
            took=pl.duration(seconds=2),
            tags=pl.concat_list("liked"),
            raw=pl.lit(b"\xff"),
            note=pl.lit("a\nb"),
            nothing=None,
        )
    ),
    "xlsx": as_xlsx(Ratings=[HEADER, *ROWS]),
    "xlsx with notes": as_xlsx(Notes=[["Read me"]], Data=[["Title"], HEADER, *ROWS], corner=(2, 1)),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(way):
    assert ratings(SAVED[way]) == IN_ORDER


@pytest.mark.parametrize(
    ("encoding", "items"),
    [
        ("cp1251", ["Электрический чайник", "Настольная лампа", "Кофейная чашка большая"]),
        ("gb18030", ["不锈钢电热水壶", "这是我们家里的台灯", "一个很大的咖啡杯"]),
        ("cp932", ["ステンレスの電気ケトル", "おしゃれな卓上ランプ", "大きなコーヒーカップです"]),
    ],
)
def test_other_alphabets_are_detected_and_the_guess_is_stated(encoding, items):
    data = as_csv([HEADER[:3], *(["ann", item, 1] for item in items)]).encode(encoding)
    assert table(data).items == items
    assert f"read as {encoding}" in summary(data)


def test_a_given_encoding_is_obeyed_or_refused():
    data = "user,item,liked\nann,żółć,1\n".encode("cp1250")
    assert table(data, encoding="cp1250").items == ["żółć"]
    assert "not valid utf-8" in refusal(data, encoding="UTF8")
    assert "--encoding 'rot13' is unknown" in refusal(data, encoding="rot13")


def test_a_row_with_too_many_cells_is_refused_at_its_true_line():
    message = refusal('user,item,liked\nann,"two\nlines",1\n\nbo,tea, green,1\n')
    assert "line 5 has more cells" in message


def test_a_row_cut_short_is_reported():
    assert "Skipped 1 row with no rating (first on line 3)" in summary(
        "user,item,liked\nann,tea,1\nbo,te"
    )


@pytest.mark.parametrize("item", ["tea", '"tea, green"', '5" tv'])
def test_a_rated_row_that_may_have_lost_a_cell_is_pointed_out(item):
    said = summary(f"user,item,liked,seen\nann,{item},1,\n\nbo,{item},1\nTotal\n")
    assert re.search(r"Check 1 row with fewer cells .* \(first on line 4\)", said)


@pytest.mark.parametrize(
    ("separator", "content"),
    [("||", "a||t|a||1"), ("§", "a§t|a§1"), ("space", " a \t t|a  1 "), (" ", "a t|a 1")],
)
def test_any_separator_can_be_given(separator, content):
    columns = {"participant": "1", "item": "2", "rating": "3", "header_line": 0}
    assert ratings(content, separator=separator, **columns) == [("a", "t|a", True)]


def test_a_missing_cell_between_spaces_shifts_no_column():
    assert "line 3 has too few cells" in refusal("user  item  liked  n\na  7  1  0\nb  1  0\n")
    assert ratings("user n item liked\na  7 1\n", separator=" ") == [("a", "7", True)]


def test_one_persons_json_stays_one_persons():
    content = json.dumps({"user": "ann", "ratings": BY_PERSON["ann"]})
    assert ratings(content) == [row for row in IN_ORDER if row[0] == "ann"]
    content = json.dumps({"ratings": BY_PERSON["ann"]})
    assert "may only number the rows" in refusal(content)


def test_json_keyed_by_person_and_item_is_a_grid():
    content = json.dumps({"likes": {"ann": {"tea": True}, "bo": {"rug": False}}})
    assert ratings(content, grid=("*",)) == [("ann", "tea", True), ("bo", "rug", False)]


def test_commas_in_values_do_not_outvote_the_separator():
    content = "user;item;stars\nann;a, b, c;4,5\nbo;d, e, f;2,5\nbo;g, h, i;2,5;\n"
    assert table(content, like_from=4).items == ["a, b, c", "d, e, f", "g, h, i"]


def test_quotes_inside_a_cell_are_text():
    content = 'user\titem\tliked\nann\t5" tv\t1\nbo\tlamp\t0\ncy\t7" tv\t1\ndi\t"Al" live\t1\n'
    assert table(content).items == ['5" tv', "lamp", '7" tv', "Al live"]


@pytest.mark.parametrize("later", ["bo,lamp,0", 'bo,"lamp",0', 'bo,lamp,0\ncy,7",1'])
def test_an_open_quote_never_swallows_rows(later):
    message = refusal(f'user,item,liked\nann,"tv,1\n{later}\n')
    assert "line 2" in message
    assert "quotation mark" in message


@given(
    st.lists(
        st.tuples(st.text('ab,"', min_size=1), st.text('x^ ,"\n;', max_size=4), st.booleans()),
        min_size=1,
    ),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.integers(1, 60),
)
def test_rows_survive_any_block_boundary(monkeypatch, rows, quoting, size):
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", size)
    content = as_csv([("item", "note", "liked"), *rows], quoting=quoting)
    expected = [("row 1", item, liked) for item, _, liked in rows]
    assert ratings(content, participant="none", separator=",") == expected


def test_progress_rises_to_the_total(monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 20)
    calls = []
    read(CLEAN.encode(), progress=lambda done, total: calls.append(done / total))
    assert len(calls) > 2
    assert calls == sorted(calls)
    assert calls[-1] == 1


def test_json_keeps_long_ids_and_reads_inner_and_late_fields():
    content = '[{"user": {"id": 12345678901234567891}}, {"liked": NaN},'
    content += '{"item": "a", "liked": true, "user": {"id": 12345678901234567892}}]'
    assert ratings(content) == [("12345678901234567892", "a", True)]


def test_json_errors_name_the_record_or_line():
    bad = [RECORDS[0], {**RECORDS[1], "liked": "meh"}]
    assert "On record 2, the rating 'meh'" in refusal(json.dumps(bad))
    assert "On line 3, the rating 'meh'" in refusal("\n\n".join(map(json.dumps, bad)))
    assert "broken on line 2" in refusal(json.dumps(RECORDS[0]) + '\n{"item": ')


def test_several_sheets_of_ratings_need_a_choice():
    data = as_xlsx(May=[HEADER, ROWS[0]], June=[HEADER, ROWS[1]], Old=[HEADER], hidden=["Old"])
    assert "'May', 'June'. Choose one with --sheet" in refusal(data)
    assert ratings(data, sheet="june") == ratings(data, sheet="2") == [IN_ORDER[2]]
    assert "The sheets are 'May', 'June', 'Old'" in refusal(data, sheet="July")


def test_sheets_that_were_not_read_are_named():
    notes = [["Read", "me"]]
    assert "other sheets: 'A'" in summary(as_xlsx(A=notes, B=[HEADER, *ROWS]))
    assert "first of the sheets 'A', 'B'" in refusal(as_xlsx(A=notes, B=notes))


def test_a_workbook_error_names_the_row_as_the_spreadsheet_shows_it():
    data = as_xlsx(Data=[HEADER, ROWS[0], ["cy", "rug", "meh"]], corner=(4, 2))
    assert "On row 7, the rating 'meh'" in refusal(data)


def test_a_workbook_keeps_text_ids_and_refuses_rounded_ones():
    rows = [HEADER[:3], ["007", 12, True], [7, 123456789012345, False]]
    assert ratings(as_xlsx(Data=rows)) == [("007", "12", True), ("7", "123456789012345", False)]
    assert "lost digits" in refusal(as_xlsx(Data=[*rows, [7, 1234567890123456789, True]]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b" \n,,\n", "empty"),
        (TOP, "no likes or dislikes"),
        (b"%PDF-1.7\n", "not a table"),
        (bytes(range(256)), "not a table"),
        (SAVED["gzip"][:-9], "damaged or cut short"),
        (SAVED["xlsx"][:-99], "workbook is damaged"),
        (SAVED["Parquet"][:-9], "Parquet file is damaged"),
        (as_parquet(FRAME.with_columns(liked=pl.lit("meh"))), "On row 1, the rating 'meh'"),
        (b"$FL2@(#) IBM SPSS STATISTICS", "an SPSS file. In SPSS"),
        (b"<stata_dta><header><release>118", "a Stata file. In Stata"),
        (b"r\2\1\0\3\0", "a Stata file. In Stata"),
        (gzip.compress(b"X\n\0\0\0\3\0"), "an R data file"),
    ],
    ids=range(13),
)
def test_what_is_not_a_table_is_named(content, cause):
    assert cause in refusal(content)


def test_biad_audit_starts_without_scipy():
    script = "import sys, biad_cli.audit; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_the_package_loads_polars_only_to_read():
    script = "import sys; from biad_reader import Scale; sys.exit('polars' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
