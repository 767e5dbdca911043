"""The errors that reach users."""


class RollspaceError(Exception):
    """A failure whose message is written for the user."""


class InputError(RollspaceError, ValueError):
    """Bad input or usage. Each mistake names the place, the cause and, where there is one, the cure."""

    def __init__(self, *mistakes: str) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(self.mistakes)


class OutputError(RollspaceError, OSError):
    """Results could not be written."""
