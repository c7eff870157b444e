"""A quicker way to compile functions that only compiled code calls.

numba optimizes each function together with all that it calls and makes machine code for it, and
then does so again for each caller. Only the outermost copy ever runs, so the others are skipped.
That saves a quarter of the first run.
"""

from __future__ import annotations

from typing import Any

import numba
from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

# The library below relies on private methods, so a numba that is not known to have them goes the
# ordinary way.
_NEWEST_TRIED = (0, 68)


class _UnfinishedLibrary(JITCodeLibrary):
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


class InnerCompiler(Compiler):
    """numba's pipeline, for a function that gets no machine code of its own."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        if numba.version_info.short <= _NEWEST_TRIED:
            self.state.library = _UnfinishedLibrary(self.state.targetctx.codegen(), "inner")
