"""Exact regularisation paths for linear regression."""

from ._engine import VERSION as __version__
from ._engine import build_info, get_include
from ._errors import LarsWarning

__all__ = ["LarsWarning", "__version__", "build_info", "get_include"]
