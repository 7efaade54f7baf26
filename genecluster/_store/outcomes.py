"""Follow-up times and events, as clinical tables spell them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._advice import argument
from .._core.runtime.arrays import Flags, Floats
from .._messages import first_few

_MISSING = {
    *("", "na", "n/a", "nan", "none", "null", "unknown", "missing", "discrepancy"),
    *("not available", "not applicable", "not reported", "not evaluated"),
    *("#n/a", "#na", "#nv", "<na>", "#value!", "#null!", "#num!", "#ref!", "#div/0!"),  # as spreadsheets write it
}

_DEATH = {"dead", "deceased", "died", "death", "expired"}
_RELAPSE = {"relapse", "relapsed", "recurred", "recurrence", "progressed", "progression", "recurred/progressed"}
_NO_EVENT = {
    *("alive", "living", "censored", "lost to follow up", "remission"),
    *("no event", "no relapse", "no recurrence", "no progression"),
    *("diseasefree", "disease free", "event free", "relapse free", "progression free"),
}
_YES = {"1", "true", "t", "yes", "y"}
_NO = {"0", "false", "f", "no", "n"}
_NUMBERED = re.compile(r"(\d) ?: ?(.+)")
_TELLS_THE_OPPOSITE = re.compile(
    r"(?i)cens|alive|living|survived|survivor|remission|free(?!.*event)|without|(^|[\W_])not?[\W_]"
)
"""Headings under which a yes may well mean that there was no event."""
_CDISC = re.compile("(?i)cnsr")
"""The standard of clinical trials: 0 is the event, and any higher number a reason for censoring."""
_FOLLOW_UP = re.compile("(?i)follow|last|contact|death|fu|time|days|months")
_NO_FOLLOW_UP = re.compile("(?i)birth|diagnos|collect")
_SURELY_FOLLOW_UP = re.compile("(?i)follow|contact|death")
_MOST_EXCESS_MISSING = 0.4
"""How much larger the share of samples without a time may be in one status than in the other."""


@dataclass(frozen=True, eq=False)
class Events:
    """Each sample's status, and the values that stand for the event and for censoring, as the column spells them."""

    is_event: Flags
    is_known: Flags
    event_values: list[str]
    censored_values: list[str]


def _spelling(value: object) -> str:
    """A value as text, which is empty if it is missing."""
    return "" if pd.isna(value) else str(value).strip().removesuffix(".0")


def _word(spelling: str) -> str:
    """A spelling without regard to case, separators and brackets."""
    return re.sub(r"[\s_-]+", " ", spelling.lower()).strip(" []'.?")


def read_times(column: pd.Series) -> Floats:
    """The times of a column as numbers, with NaN where one is missing."""
    is_missing = np.array([_word(_spelling(value)) in _MISSING for value in column], dtype=bool)
    # As text, flags, durations and dates are refused below, and not taken for numbers.
    values = column.astype(str) if column.dtype.kind in "bmM" else column.astype(object)
    times = pd.to_numeric(values.where(~is_missing), errors="coerce").to_numpy(dtype=float, na_value=np.nan)

    is_wrong = ~is_missing & ~np.isfinite(times)
    if is_wrong.any():
        msg = (
            f"{column.name!r} must hold the time to the event or to the last follow-up, as a number, but it has "
            f"{first_few(pd.unique(values[is_wrong]))}. Name a column of days, months or years."
        )
        raise ValueError(msg)
    if (times < 0).any():
        msg = (
            f"{column.name!r} has a negative time for {first_few(column.index[times < 0])}. "
            "Correct it, or leave it empty."
        )
        raise ValueError(msg)
    return times


def read_events(column: pd.Series, event_values: Sequence[Any]) -> Events:
    """Each sample's status.

    Without `event_values`, the events are told from the spellings, or refused where those leave any doubt.
    """
    spellings = np.array([_spelling(value) for value in column], dtype=object)
    named = {_word(_spelling(value)) for value in event_values}
    words = {}  # by spelling, for the values that are not missing
    for spelling in sorted(set(spellings)):
        word = _word(spelling)
        if word and (word in named or word not in _MISSING):
            words[spelling] = word

    if absent := [value for value in event_values if _word(_spelling(value)) not in words.values()]:
        msg = f"{column.name!r} has no value {first_few(absent)}. It has {first_few(words, 8) or 'none at all'}."
        raise ValueError(msg)
    meant = named or _event_words(set(words.values()), str(column.name))
    if meant is None:
        msg = (
            f"Can't tell which value of {column.name!r} marks the event: it has {first_few(words, 8)}. "
            f"Name it with {argument('event_value')}; all others then count as censored."
        )
        raise ValueError(msg)

    events = [spelling for spelling, word in words.items() if word in meant]
    censored = [spelling for spelling in words if spelling not in events]
    return Events(
        is_event=np.isin(spellings, events),
        is_known=np.isin(spellings, list(words)),
        event_values=events,
        censored_values=censored,
    )


def read_follow_up(table: pd.DataFrame, time: list[str], event: str, event_values: list[Any]) -> tuple[Floats, Events]:
    """Each sample's time, from the first column that has one, and its status.

    It is refused if the samples of one status mostly have no time.
    """
    times = np.full(len(table), np.nan)
    for name in time:
        times = np.where(np.isnan(times), read_times(table[name]), times)
    events = read_events(table[event], event_values)

    is_censored = events.is_known & ~events.is_event
    for has_status, has_other, labels in (
        (is_censored, events.is_event, events.censored_values),
        (events.is_event, is_censored, events.event_values),
    ):
        lacking = has_status & np.isnan(times)
        if lacking.sum() <= 2 or not has_other.any():
            continue
        share_lacking = lacking.sum() / has_status.sum()
        share_lacking_in_other = np.isnan(times[has_other]).mean()
        if share_lacking > share_lacking_in_other + _MOST_EXCESS_MISSING:
            msg = (
                f"{lacking.sum():,} of the {has_status.sum():,} samples with {first_few(labels)} in {event!r} have no "
                f"time in {first_few(time)}. Leaving them out would distort the curves. "
                f"{_where_times_are(table, time, lacking)}"
            )
            raise ValueError(msg)
    return times, events


def _where_times_are(table: pd.DataFrame, time: list[str], lacking: Flags) -> str:
    """Advice that names the column with the times of the `lacking` samples, if one seems to have them."""
    share_filled = {}
    for name in table:
        may_be_follow_up = _FOLLOW_UP.search(str(name)) and not _NO_FOLLOW_UP.search(str(name))
        if may_be_follow_up and name not in time:
            with suppress(ValueError, TypeError):
                share_filled[name] = np.isfinite(read_times(table[name][lacking])).mean()

    def merit(name: str) -> tuple[float, bool]:
        return round(share_filled[name], 1), bool(_SURELY_FOLLOW_UP.search(name))

    best = max(share_filled, key=merit, default=None)
    if best is None or share_filled[best] < 0.5:
        return f"Name the column that has their last follow-up too, as a further {argument('time')}."
    return f"{best!r} has their times: pass {argument('time', [*time, best])}."


def _event_words(words: set[str], heading: str) -> set[str] | None:
    """The words of a column that mean the event, or None if that is in doubt."""
    numbered = {word: match.groups() for word in words if (match := _NUMBERED.fullmatch(word))}
    plain = {word: numbered[word][1] if word in numbered else word for word in words}
    for family in (_DEATH, _RELAPSE, {"event"}):  # two families are two end points, and the user must pick
        if set(plain.values()) <= family | _NO_EVENT:
            return {word for word in words if plain[word] in family}

    # The words do not tell, so the heading must say what a code or a yes means.
    if _CDISC.search(heading):
        return words & {"0"} if all(map(str.isdecimal, words)) else None
    if _TELLS_THE_OPPOSITE.search(heading):
        return None
    if words <= _YES | _NO:
        return words & _YES

    # cBioPortal numbers any wording, with 1 for the event.
    contrary = {"0": _DEATH | _RELAPSE, "1": _NO_EVENT}
    codes_fit = all(code in contrary and text not in contrary[code] for code, text in numbered.values())
    if len(numbered) == len(words) and codes_fit:
        return {word for word, (code, _) in numbered.items() if code == "1"}
    return None
