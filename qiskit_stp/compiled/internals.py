"""Every use of numba's private parts. Each has a fallback, so a new numba can only make us slower.

=====================  ==========================================  =================================
what                   gives                                       without it
=====================  ==========================================  =================================
``known_options``      no reference counts, no unused wrappers     numba's defaults
``inner_pipeline``     no machine code for inner functions         a longer first run
``use_cache``          our own cache, which may be read-only       numba's, which must be writable
``before_compiling``   a second process, and the command's notice  neither
=====================  ==========================================  =================================
"""

from __future__ import annotations

import contextlib
import functools
import pickle
import pkgutil
import sys
from collections.abc import Callable
from typing import Any

import llvmlite
import numba
from llvmlite import binding

from qiskit_stp.compiled import cache

_NEWEST_TRIED = (0, 68)


def _find(name: str) -> Any:
    """A private part of numba, or ``None`` if it has gone."""
    try:
        return pkgutil.resolve_name(f"numba.core.{name}")
    except (ImportError, AttributeError):
        return None


def known_options(*, is_inner: bool) -> dict[str, bool]:
    """Those of our undocumented options for ``njit`` that numba still takes."""
    wanted = {"_nrt": False, "no_cfunc_wrapper": True, "no_cpython_wrapper": is_inner}
    known = _find("cpu:CPUTargetOptions")
    return {name: value for name, value in wanted.items() if hasattr(known, name)}


@functools.cache
def inner_pipeline() -> dict[str, type]:
    """The option for a function that only compiled code calls, if this numba is known to allow it.

    numba optimizes each function together with all that it calls and makes machine code for it, and
    then does so again for each caller. Only the outermost copy ever runs, so the others are
    skipped. That overrides private methods, whose meaning no probe could check.
    """
    library: Any = _find("codegen:JITCodeLibrary")
    compiler: Any = _find("compiler:Compiler")
    if not (library and compiler and numba.version_info.short <= _NEWEST_TRIED):
        return {}

    class UnfinishedLibrary(library):
        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def _optimize_final_module(self) -> None:
            """The outermost caller does this."""

        def _finalize_final_module(self) -> None:
            """Keep the code for callers, and load only the variable that numba goes on to set."""
            self._finalized = True
            variables = self._get_module_for_linking().global_variables
            lines = [str(self._codegen._create_empty_module(self.name))]
            lines += [
                f'@"{v.name}" = common global i8* null' for v in variables if "NumbaEnv" in v.name
            ]
            self._final_module = binding.parse_assembly("\n".join(lines))
            super()._finalize_final_module()

    class InnerCompiler(compiler):
        def __init__(self, *arguments: object) -> None:
            super().__init__(*arguments)
            self.state.library = UnfinishedLibrary(self.state.targetctx.codegen(), "inner")

    return {"pipeline_class": InnerCompiler}


def use_cache(dispatcher: Any) -> bool:
    """Make a compiled function use our cache, and say whether that was possible."""
    parts = ("compiler:CompileResult._reduce", "compiler:CompileResult._rebuild", "serialize:dumps")
    theirs = getattr(dispatcher, "_cache", None)
    if not (all(map(_find, parts)) and hasattr(theirs, "load_overload")):
        return False
    dispatcher._cache = _Cache(dispatcher.py_func, theirs)
    return True


class _Cache:
    """What numba asks before it compiles, and tells afterwards. Any failure only costs time."""

    def __init__(self, function: Callable[..., object], empty: object) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._empty = empty

    def __getattr__(self, name: str) -> object:
        return getattr(self._empty, name)

    def load_overload(self, signature: object, context: Any) -> object:
        # numba would refresh the context first, and so import all that it needs to compile, SciPy
        # included: over a second. Loading needs only its run-time library.
        for prepare in (_find("runtime:rtsys.initialize"), lambda context: context.refresh()):
            with contextlib.suppress(Exception):  # Unpickling a damaged file can raise anything.
                data = cache.load(self._key(signature, context))
                if data is None:
                    return None
                prepare(context)
                return _find("compiler:CompileResult")._rebuild(context, *pickle.loads(data))
        return None

    def save_overload(self, signature: object, result: Any) -> None:
        with contextlib.suppress(Exception):
            if not result.library.has_dynamic_globals:  # those are addresses in this process
                data = _find("serialize:dumps")(result._reduce())
                cache.save(self._key(signature, result.target_context), data)

    def _key(self, signature: object, context: Any) -> cache.Key:
        python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
        versions = *python, numba.__version__, llvmlite.__version__
        return cache.Key(self._name, f"{signature} {versions} {context.codegen().magic_tuple()}")


def before_compiling(action: Callable[[], object]) -> contextlib.AbstractContextManager[None]:
    """A context in which ``action`` runs before each function that is compiled, not loaded."""
    listener: Any = _find("event:Listener")
    install = _find("event:install_listener")
    if not (listener and install):
        return contextlib.nullcontext()

    class Listener(listener):
        def on_start(self, event: object) -> None:
            action()

        def on_end(self, event: object) -> None:
            pass

    return install("numba:compile", Listener())
