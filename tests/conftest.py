pytest_plugins = ["tests.cli.fixtures"]
