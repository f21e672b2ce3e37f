"""Each command has a module here, with `run(arguments) -> exit code`, and its table."""
