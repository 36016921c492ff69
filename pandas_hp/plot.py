"""Figures of decompositions, their revisions and their rivals, and of a filter's weights and gain.

Drawing needs matplotlib, from the ``plot`` extra. Each function returns the figure, which you can
save with ``savefig`` or change through its ``axes``.
"""

from pandas_hp._plotting.comparison import compare
from pandas_hp._plotting.figures import changes, decomposition, revisions
from pandas_hp._plotting.responses import response

__all__ = ["changes", "compare", "decomposition", "response", "revisions"]
