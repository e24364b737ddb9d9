"""pyFFTW's compiled core, without the package around it.

The package imports much of SciPy, and Dask if it is there, which takes longer than a small run.
"""

import sys
from contextlib import suppress
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from types import ModuleType

_CORE = "pyfftw.pyfftw"


def _load() -> ModuleType:
    if _CORE not in sys.modules and (package := find_spec("pyfftw")):
        spec = PathFinder.find_spec(_CORE, package.submodule_search_locations)
        if spec and spec.loader:
            with suppress(ImportError):  # on Windows the package must first say where FFTW lies
                spec.loader.exec_module(core := module_from_spec(spec))
                sys.modules.pop(_CORE, None)  # so that `import pyfftw` still binds it
                return core
    return import_module("pyfftw")


pyfftw = _load()
