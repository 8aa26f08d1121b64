"""The one error that is the user's to mend."""


class InputError(ValueError):
    """Bad input. The message names the cause and the cure; commands exit with status 2."""
