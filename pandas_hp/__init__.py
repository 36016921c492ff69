"""The Hodrick-Prescott filter and its repairs, as ``.hp`` accessors on pandas and xarray."""

import importlib as _importlib
import typing as _typing_module

from pandas_hp import _register, datasets, errors
from pandas_hp._accessor import HPAccessor
from pandas_hp._arima.spec import Arima
from pandas_hp._hpfilter import hpfilter
from pandas_hp._register import hp
from pandas_hp._settings import set_options

if _typing_module.TYPE_CHECKING:
    from pandas_hp import plot, theory
    from pandas_hp._estimates import Estimates
    from pandas_hp._results.bands import Bands
    from pandas_hp._results.changes import Changes
    from pandas_hp._results.compare import compare
    from pandas_hp._results.decomposition import Decomposition
    from pandas_hp._results.fitted import ArimaFit
    from pandas_hp._results.revisions import Revisions

__version__ = "0.3.0"
__all__ = [
    "Arima",
    "ArimaFit",
    "Bands",
    "Changes",
    "Decomposition",
    "Estimates",
    "HPAccessor",
    "Revisions",
    "compare",
    "datasets",
    "errors",
    "hp",
    "hpfilter",
    "plot",
    "set_options",
    "theory",
]

_ON_FIRST_USE = {
    "ArimaFit": "_results.fitted",
    "Bands": "_results.bands",
    "Changes": "_results.changes",
    "Estimates": "_estimates",
    "Decomposition": "_results.decomposition",
    "Revisions": "_results.revisions",
    "compare": "_results.compare",
}


def __getattr__(name: str) -> object:
    if name in ("plot", "sklearn", "theory"):
        return _importlib.import_module(f"{__name__}.{name}")
    if name in _ON_FIRST_USE:
        return getattr(_importlib.import_module(f"{__name__}.{_ON_FIRST_USE[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


_register.register()
