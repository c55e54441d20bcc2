"""From a file and its legend to records or a history, in one direction.

1. **Cells** (``cells``, ``table``): a file or a DataFrame becomes ``columns`` under their headers.
2. **Legend** (``legend``, ``roles``, ``codes``): each column gets its role, and each code its
   meaning. Whatever the legend does not list is refused.
3. **Typed columns** (``numbers``, ``dates``, ``units``): cells become arrays.
4. **Records** (``ages`` and ``records``, or ``timeline`` and ``history``): the rows are checked
   against each other.

Nothing here guesses what a header or a code means. That is the work of ``_proposing``, which this
package never imports.
"""
