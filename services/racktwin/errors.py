"""The error that means "the input is wrong", and help with wording it."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_LONGEST_QUOTE = 60


class InputError(ValueError):
    """A file, setting or argument cannot be used. The message names the cause and the cure."""


class Unsettled(InputError):
    """A table leaves something open that one site key settles. `racktwin init` asks it as a question."""

    def __init__(
        self,
        message: str,
        key: str = "",
        choices: Sequence[object] = (),
        *,
        codes: Sequence[str] = (),
        usual: object = None,
    ) -> None:
        super().__init__(message)
        self.key = key
        self.choices = choices
        self.codes = codes
        """Where there are any, each needs one of the choices, and is listed under `key.CHOICE`."""
        self.usual = usual
        """A choice that is safe to assume, if it is marked so."""


class NotReady(Exception):
    """The live state has nothing to run yet."""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def quoted(value: object) -> str:
    """A user's value as it appears in a message: escaped, and cut when long."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing when no known word is close."""
    close = get_close_matches(word.lower()[:_LONGEST_QUOTE], list(known), n=1)
    return f" Did you mean '{close[0]}'?" if close else ""


def refuse_newer_format(source: object, version: object, newest: int) -> None:
    """A version that is no whole number is left to the file's own validation."""
    if isinstance(version, int) and version > newest:
        raise InputError(f"{source} has format {version}; this Racktwin reads up to {newest}. Upgrade it.")
