"""The usual names of columns."""

import re
import unicodedata

_NOISE = re.compile(r"^player\.|(?<=.)\([^()]*\)\s*$|[\W_]")


def key(name: str) -> str:
    """The same for 'User ID', 'user_id', 'userId', 'User ID (hashed)' and 'player.user_id'."""
    return _NOISE.sub("", unicodedata.normalize("NFKC", name).casefold())


def _spellings(stems: str, *endings: str) -> list[list[str]]:
    return [[stem + ending for stem in stems.split()] for ending in endings]


def _in_order(names: str) -> list[list[str]]:
    return [[name] for name in names.split()]


_WHO = (
    "user subject respondent patient rater person customer reviewer reader member visitor viewer "
    "listener panelist panellist worker"
)
_WHAT = (
    "product movie film video drug medication medicine song track book article post listing "
    "content recommendation news game app recipe"
)

# For each role, groups of names from the surest down. Two names of one group are a tie.
USUAL = {
    "participant": [
        *_spellings("participant", "id", "code", "", "number"),
        *_spellings(_WHO, "id", "", "code", "number"),
        *_in_order("uid pid prolificpid recordid responseid runid username sessionid id"),
    ],
    "item": [
        *_spellings("item", "id", "", "code"),
        *_spellings(_WHAT, "id", "", "code"),
        *_in_order("iid asin parentasin sku isbn itemname"),
        *_spellings(_WHAT, "name", "title"),
        *_in_order("stimulus url title"),
    ],
    "rating": [
        ["liked", "like", "likes", "isliked", "islike", "thumb", "thumbs", "thumbsup", "helped"],
        *_in_order("rating userrating stars vote feedback reaction score"),
        *_in_order("response answer label value"),
    ],
    "time": _in_order(
        "timems timestampms timestamp timestamputc datetime ratedat createdat created eventtime "
        "ratingtime unixtime unixreviewtime timeutc ts date time ratingdate reviewdate "
        "prescriptiondate recordeddate enddate startdate datestamp submitdate "
        "datesubmitted submittedat completiontime happendat"
    ),
    "round": _in_order("round roundnumber subsessionroundnumber"),
    "label": [
        *_spellings("item " + _WHAT, "label", "title", "name"),
        *_in_order("label title"),
    ],
    "sponsored": _in_order("sponsored issponsored"),
    "provider": [
        *_spellings("provider", "id", "", "name"),
        *_spellings("brand seller vendor merchant manufacturer publisher", "id", "", "name"),
    ],
}
ROLE_OF = {
    name: role for role, groups in reversed(USUAL.items()) for group in groups for name in group
}

# Beside one of these, a 0 under "like" only means that nobody pressed the button.
DISLIKE_COLUMNS = {"dislike", "disliked", "dislikes", "isdislike", "ishate", "hate", "thumbsdown"}

# Pointed out but not used: in an experiment, such a column may mark the ads that had no label.
AD_COLUMNS = {"ad", "isad", "advert", "advertisement", "promoted", "ispromoted", "sponsoredflag"}
