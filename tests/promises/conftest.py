from tests.cli.conftest import command, contents, shared_runner

__all__ = ["command", "contents", "shared_runner"]
