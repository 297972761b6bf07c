"""NAG's least angle routines G02MAF, G02MBF and G02MCF, with the arguments of its Python interface.

docs/nag.md describes the tables that they return, and lists the values of `errno`.
"""

from ._checks import NagAlgorithmicWarning, NagValueError
from ._fit import lars, lars_xtx
from ._param import lars_param

__all__ = ["NagAlgorithmicWarning", "NagValueError", "lars", "lars_param", "lars_xtx"]

lars.__module__ = lars_param.__module__ = lars_xtx.__module__ = __name__
