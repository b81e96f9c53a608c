"""The error that the command reports in one line."""


class UsageError(Exception):
    """Something that the user can mend: a name, bounds, a folder or the objective."""


def one_line(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())
