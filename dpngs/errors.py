"""The one error that bad input raises."""


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the cure."""


class UnboundedError(InputError):
    """F has no minimum at this ρ, though it may at a larger one."""
