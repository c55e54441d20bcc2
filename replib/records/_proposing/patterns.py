"""The lines to propose for a column of codes: its values, or the commonest phrases of free text."""

import re
from collections import Counter
from collections.abc import Mapping

from replib.records._proposing.contents import FEW

_MOST_PATTERNS = 15
#: The patterns should leave few rows to the last line, "*".
_ENOUGH = 0.8
_WORD = r"(?<![\w-])[^\W\d_]{2,}(?![\w-])"
_PHRASE = re.compile(rf"{_WORD}(?: {_WORD})*")


def common_phrases(counts: Mapping[str, int]) -> list[str] | None:
    """Patterns for texts with these counts, or ``None`` if the texts are better listed as codes.

    They are the longest openings that cover most rows, or else the commonest words.
    """
    phrases = {text: _PHRASE.findall(text) for text in counts}
    rows = sum(counts.values())
    if 2 * sum(counts[text] for text in counts if phrases[text]) < rows:
        return None
    for length in (5, 4, 3, 2, 1):
        openings: Counter[str] = Counter()
        for text in filter(phrases.get, counts):
            openings[" ".join(phrases[text][0].split()[:length])] += counts[text]
        common = {phrase: n for phrase, n in openings.most_common(_MOST_PATTERNS) if n > 1}
        if len(counts) <= min(FEW, 2 * len(openings)):
            return None
        if sum(common.values()) >= _ENOUGH * rows and (len(common) > 1 or len(openings) == 1):
            break
    else:
        words: Counter[str] = Counter()
        for text, found in phrases.items():
            words.update(dict.fromkeys(" ".join(found).split(), counts[text]))
        telling = [(w, n) for w, n in words.most_common() if len(w) > 3 and 1 < n < _ENOUGH * rows]
        common = dict(telling[:_MOST_PATTERNS])
    # The first pattern that fits wins, so "replace seal kit" must come before "replace seal".
    ordered = sorted(common, key=lambda phrase: sum(phrase in other for other in common))
    return [f"*{phrase}*" for phrase in ordered]
