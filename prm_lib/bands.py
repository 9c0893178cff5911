"""Bounds that differ by slot.

Give :class:`~prm_lib.Problem` one bound a slot, and ``optimal_ratio`` and the policies handle it by
themselves. The worst day is then a mixed-integer program, solved by branch and bound
(:ref:`band-search`). Where that would take too long, :func:`certified_ratio` gives a safe ratio.
"""

from .ratio._by_slot._whole_day import Certificate, certified_ratio

__all__ = ["Certificate", "certified_ratio"]
