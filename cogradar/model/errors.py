"""The one exception that means "the input is wrong"."""


class InputError(ValueError):
    """Bad input. The message names the cause and the mend; commands print it and exit with status 2."""
