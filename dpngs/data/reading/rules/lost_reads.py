"""What HTSeq and STAR list among the genes: counts of the reads that belong to none."""

import re
from collections.abc import Sequence

from dpngs.data.reading.columns import Columns
from dpngs.data.reading.findings import Findings
from dpngs.words import listed

_RULE = "lost-reads"
_HTSEQ = "no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique"
# Early HTSeq wrote no underscores in front, and R's read.table puts an X there.
_TALLY = re.compile(rf"(X?__)?({_HTSEQ})|N_(unmapped|multimapping|noFeature|ambiguous)")


def without_lost_reads(columns: Columns, found: Findings) -> Columns:
    if not found.allows(_RULE):
        return columns
    row_names = columns.texts.get(0, [])
    rows = _tallies(row_names)
    places = [j for j in _tallies(columns.names) if columns.names[j] not in found.options.decided]
    if names := [row_names[i] for i in rows] + [columns.names[j] for j in places]:
        found.changed(_RULE, f"Left out the counts of reads without a gene: {listed(names)}.")
    columns.aside.update(places)
    return columns.without_rows(rows) if rows else columns


def _tallies(names: Sequence[str]) -> list[int]:
    places = [place for place, name in enumerate(names) if _TALLY.fullmatch(name)]
    is_plain_word = all(names[place] == "ambiguous" for place in places)
    return [] if is_plain_word else places
