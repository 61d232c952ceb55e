"""What each survey tool does to its exports."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from biad_detector.names import key


class Tool(NamedTuple):
    name: str
    # A pattern for the names of its metadata, free text and timings.
    own_columns: str = ""
    # The values that mark a preview or a test, by column.
    test_marks: Mapping[str, tuple[str, ...]] = {}
    advice: str = ""


QUALTRICS = Tool(
    "Qualtrics",
    r"^((Start|End|Recorded)Date|Status|IPAddress|Progress|Duration.*|Finished|Response(Id|Set)"
    r"|Name|EmailAddress|(Recipient|Location)\w+|External(Data)?Reference|DistributionChannel"
    r"|UserLanguage)$|_TEXT$|_DO(_|$)",
    {
        "status": ("1", "2", "9", "17", "1.0", "2.0", "survey preview", "survey test"),
        "distributionchannel": ("preview", "test"),
    },
)
SURVEYMONKEY = Tool(
    "SurveyMonkey",
    r"^((Respondent|Collector) ?ID|(Start|End) ?Date|(IP|Email) Address|(First|Last) ?Name"
    r"|Custom Data.*)$|\[(Other \(please specify\)|Open-Ended Response)\]$",
)
GOOGLE_FORMS = Tool("Google Forms", r"^(Email Address|Username|(Total )?Score)$")
LIMESURVEY = Tool(
    "LimeSurvey",
    r"^(id|(submit|start)date|lastpage|startlanguage|seed|token|datestamp|ipaddr|refurl)$"
    r"|(comment|\[other)\]$|Time\d*$",
)
REDCAP = Tool("REDCap", r"^redcap_|_complete$", advice="For checkboxes, give --grid 'field___*'.")
OTREE = Tool(
    "oTree",
    r"^(participant|session)\.|\.(id_in_\w+|role|payoff|round_number)$",
    dict.fromkeys(["participantisbot", "sessionisdemo"], ("1", "1.0", "true")),
    "If a field holds each round's item, give --item 'app.*.player.A' --rating 'app.*.player.B'.",
)
SOSCI = Tool(
    "SoSci Survey",
    r"^(CASE|SERIAL|REF|QUESTNNR|MODE|STARTED|TIME\d+|TIME_\w+|MAILSENT|LASTDATA|FINISHED|STATUS"
    r"|Q_VIEWER|LASTPAGE|MAXPAGE|MISSING|MISSREL|DEG_\w+|DEGRADE)$",
)
KOBO = Tool("KoboToolbox", r"^(start|end|today|username|deviceid|phonenumber|_.*|meta/.*)$")
GORILLA = Tool(
    "Gorilla",
    r"^(Event Index|(UTC|Local|Experiment|Participant|Room|Task) .*|(Tree Node|Repeat) Key"
    r"|Schedule ID|Checkpoint|(randomiser|branch|checkpoint)-\w+)$",
)
PSYCHOPY = Tool(
    "PsychoPy",
    r"^(expName|expStart|psychopyVersion|frameRate)$|\.(started|stopped|rt|this\w+|ran|order)$",
    advice="Answers are usually under a name that ends in .keys or .response.",
)
JSPSYCH = Tool("jsPsych")
BIAD = Tool("BiAD")

# Columns that only one tool writes.
_SIGNS = [
    (BIAD, {"participant", "item", "formatversion"}),
    (QUALTRICS, {"responseid", "startdate"}),
    (QUALTRICS, {"responseid", "distributionchannel"}),
    (OTREE, {"participantcode", "participantidinsession"}),
    (JSPSYCH, {"trialtype", "trialindex"}),
    (LIMESURVEY, {"id", "submitdate"}),
    (LIMESURVEY, {"responseid", "datesubmitted"}),
    (SOSCI, {"case", "serial"}),
    (SOSCI, {"case", "questnnr"}),
    (KOBO, {"uuid", "submissiontime"}),
    (KOBO, {"id", "uuid", "index"}),
    (GORILLA, {"eventindex", "treenodekey"}),
    (PSYCHOPY, {"expname", "psychopyversion"}),
    (REDCAP, {"redcaprepeatinstrument"}),
    (REDCAP, {"redcapeventname"}),
]
_CHECKBOX = r"[a-z]([a-z\d_]{0,99}[a-z\d])?____?[a-z\d][a-z\d_]*"


def recognise(rows: list[list[str]]) -> tuple[Tool | None, list[str], list[str], int]:
    """The tool, the column names, their labels and the number of header rows."""
    width = len(rows[0])
    names, second, third = (
        [cell.strip() for cell in (row + [""] * width)[:width]] for row in [*rows, [], []][:3]
    )
    keys = [key(name) for name in names]
    below = dict(zip(reversed(keys), reversed(second), strict=True))
    if key(below.get("v1", "")) == "responseid":
        old = [re.fullmatch(r"v\d+", name) for name in keys]
        names = [b if is_old else a for a, b, is_old in zip(names, second, old, strict=True)]
        return QUALTRICS, names, second, 2
    if any("ImportId" in cell for cell in third):
        return QUALTRICS, names, second, 3
    if key(below.get("responseid", "")) == "responseid":
        return QUALTRICS, names, second, 2
    if below.get("respondentid") == "" and any(second):
        return SURVEYMONKEY, _under_questions(names, second), second, 2
    tool = next((tool for tool, signs in reversed(_SIGNS) if signs <= set(keys)), None)
    if tool is None and "timestamp" in keys and any(re.search(r" \[.*\]$", n) for n in names):
        tool = GOOGLE_FORMS
    if tool is None and any(re.fullmatch(_CHECKBOX, name) for name in names):
        tool = REDCAP
    numeric = below.get("case" if tool is SOSCI else "startdate", "")
    if tool in (SOSCI, QUALTRICS) and re.fullmatch(r"\D+", numeric):
        return tool, names, second, 2
    if tool is QUALTRICS and not (below["responseid"][:2] == "R_" or "distributionchannel" in keys):
        tool = None  # A status of 1 may mean anything in someone else's file.
    return tool, names, [], 1


def _under_questions(questions: list[str], rows: list[str]) -> list[str]:
    """A grid's question stands over its first column only."""
    names, question = [], ""
    for above, row in zip(questions, rows, strict=True):
        question = above or question
        names.append(above if key(row) in ("", "response") else f"{question} [{row}]")
    return names


def row_labels(titles: list[str]) -> list[str]:
    """What the titles of a grid's columns say apart from the question that they all repeat."""
    rows = [re.search(r"(?:^| )\[(.+)\]$", title) for title in titles]
    if all(rows):
        return [row[1] for row in rows if row]
    if len(set(titles)) < 2:
        return titles
    before, after = _shared_start(titles, "-"), _shared_start([t[::-1] for t in titles], "- ")
    return [title[before : len(title) - after].strip() or title for title in titles]


def _shared_start(titles: list[str], dash: str) -> int:
    """The length of what all titles start with, up to its last dash."""
    first, last = min(titles), max(titles)
    same = next((n for n, letter in enumerate(first) if letter != last[n]), len(first))
    return len("".join(first[:same].rpartition(dash)[:2]))
