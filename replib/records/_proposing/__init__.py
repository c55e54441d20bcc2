"""All the guessing: from a table to a proposed legend.

``lives`` and ``events`` fill in a ``draft``, from the options that were ``given``, the words of the
headers (``headers``, ``subjects``) and of the cells (``phrases``), and the ``contents`` of each
column. Whatever is not sure becomes a question on the draft, and so does each unused column that
could change the answer (``unused_in_lives``, ``unused_in_events``).

The ``proposal`` writes "?" for each question. A reader with no legend applies the guesses instead,
and warns of each question, or refuses if it has no guess.

The lists of words are not to grow. A file that they do not fit should raise a question by its
structure, whatever its language.
"""
