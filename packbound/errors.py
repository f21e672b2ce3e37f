"""The errors that packbound raises on purpose. Each message is one line that names the cause."""


class InputError(ValueError):
    """The call or an input is wrong, or lies beyond a stated limit."""


class SolverError(RuntimeError):
    """No solver gave a usable answer."""
