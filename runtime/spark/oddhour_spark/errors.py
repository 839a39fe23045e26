"""The one kind of failure that the notebooks raise themselves."""


class VisibleError(Exception):
    """A failure that the user can act on. Its message names the cause and the fix, and never holds a secret."""
