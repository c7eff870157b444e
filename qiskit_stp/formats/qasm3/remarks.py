"""The line that is being read, for errors and for remarks that do not stop the reading."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from openqasm3 import ast
from qiskit.exceptions import QiskitError

from qiskit_stp.formats.errors import UserError, describe


class Remarks:
    """Collects what the user is to be told: of each topic, the first case and how many follow."""

    def __init__(self) -> None:
        self._line = 1
        self._topics: dict[str, dict[int, str]] = {}

    @contextlib.contextmanager
    def at(self, statement: ast.QASMNode) -> Iterator[None]:
        """Give the statement's line to remarks and errors that have no nearer one."""
        outer = self._line
        self._line = statement.span.start_line if statement.span else outer
        try:
            yield
        except UserError as error:
            error.line = error.line or self._line
            raise
        except (QiskitError, ArithmeticError, ValueError, TypeError, RecursionError) as error:
            raise UserError(describe(error), self._line) from error
        finally:
            self._line = outer

    def add(self, topic: str, text: str) -> None:
        """Note something about the present line."""
        self._topics.setdefault(topic, {}).setdefault(self._line, text)

    def summary(self) -> list[UserError]:
        """One remark for each topic, with its line."""
        remarks = []
        for lines in self._topics.values():
            more = len(lines) - 1
            others = f" (likewise on {more:,} more line{'s' * (more > 1)})" if more else ""
            remarks.append(UserError(lines[min(lines)] + others, min(lines)))
        return remarks
