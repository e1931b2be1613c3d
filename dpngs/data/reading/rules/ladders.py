"""Finds the known scale of each worded column, and how many steps that scale has.

A ladder orders many more phrases than any one scale uses. The scale is made of the rungs that
were answered, in all the columns that share it, so an answer that one item lacks keeps its place.
"""

from collections import Counter
from collections.abc import Mapping

from dpngs.data.reading.numbers import MISSING
from dpngs.data.reading.wording import NON_ANSWERS, Ladder, ladders

Rungs = frozenset[int]
_FROM_ZERO = ("yes or no", "true or false")
_MANY_ANSWERS = 100  # so many would not all miss a step of the scale by chance


def scorings(columns: Mapping[int, tuple[frozenset[str], int]]) -> dict[int, Mapping[str, float]]:
    """From each column's plain answers and its count of them, the score of each answer."""
    fits = {
        answers: {
            name: rungs for name, ladder in ladders().items() if (rungs := _fit(answers, ladder))
        }
        for answers in {answers for answers, _ in columns.values()}
    }
    support = Counter(name for answers, _ in columns.values() for name in fits[answers])
    by_ladder: dict[str, dict[int, Ladder]] = {}
    for j, (answers, _) in columns.items():
        if options := fits[answers]:
            name = max(options, key=lambda name: (len(options[name]), support[name]))
            by_ladder.setdefault(name, {})[j] = options[name]

    result: dict[int, Mapping[str, float]] = {}
    for name, members in by_ladder.items():
        two_sided = min(ladders()[name].values()) < 0
        steps = {j: frozenset(fit.values()) for j, fit in members.items()}
        counts = {j: columns[j][1] for j in members}
        for scale, places in _scales(steps, counts, two_sided):
            ranks = {rung: rank for rank, rung in enumerate(sorted(scale), name not in _FROM_ZERO)}
            used = {answer: rung for j in places for answer, rung in members[j].items()}
            if len(set(used.values())) > 1:
                scoring = {answer: float(ranks[rung]) for answer, rung in used.items()}
                if any(rung == 0 and answer not in NON_ANSWERS for answer, rung in used.items()):
                    scoring = {
                        key: score for key, score in scoring.items() if key not in NON_ANSWERS
                    }
                result |= dict.fromkeys(places, scoring)
    return result


def in_order(answers: frozenset[str]) -> list[str]:
    """From lowest to highest on the first ladder that has them all; nothing if none has."""
    rungs = next(filter(None, (_fit(answers, ladder) for ladder in ladders().values())), {})
    return sorted(rungs, key=rungs.__getitem__)


def _fit(answers: frozenset[str], ladder: Ladder) -> Ladder:
    """The rung of each answer; nothing if one is unknown, or if two would get the same score."""
    if not answers - NON_ANSWERS - MISSING <= ladder.keys():
        return {}
    for counted in (answers, answers - NON_ANSWERS):
        rungs = {answer: ladder[answer] for answer in sorted(counted) if answer in ladder}
        if len(set(rungs.values())) == len(rungs):
            return rungs
    return {}


def _scales(
    rungs: dict[int, Rungs], counts: dict[int, int], two_sided: bool
) -> list[tuple[Rungs, list[int]]]:
    """Groups the columns by scale, as one file may have both five and seven steps."""
    if two_sided:
        rungs = {j: used | {-rung for rung in used} for j, used in rungs.items()}
    users: dict[Rungs, list[int]] = {}
    for j, used in rungs.items():
        users.setdefault(used, []).append(j)
    scales: list[tuple[Rungs, list[int]]] = []
    for used in sorted(users, key=len, reverse=True):
        answers = sum(counts[j] for j in users[used])
        stands_alone = len(used) > 3 and answers >= _MANY_ANSWERS
        for position, (scale, places) in enumerate(scales):
            both = scale | used
            if (_is_unbroken(used, both) and _is_unbroken(scale, both)) or (
                used <= scale and not stands_alone
            ):
                scales[position] = (both, places + users[used])
                break
        else:
            scales.append((used, users[used]))
    return scales


def _is_unbroken(part: Rungs, whole: Rungs) -> bool:
    return part == {rung for rung in whole if min(part) <= rung <= max(part)}
