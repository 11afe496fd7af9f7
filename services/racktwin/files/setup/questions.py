"""What the tables leave open: assumed where that is safe, asked where someone can answer, or else listed."""

import shlex
from collections.abc import Callable, Iterator, Mapping

from racktwin.errors import Unsettled
from racktwin.files.setup.site_text import toml_value
from racktwin.files.site_file import Settings
from racktwin.warehouse.vocabulary.starter import Entry, Origin

Ask = Callable[[Unsettled], Settings]
"""Answers a question with the site keys that settle it."""

_CHOICES_SHOWN = 20


class Questions:
    def __init__(self, ask: Ask | None) -> None:
        self._ask = ask
        self.unanswered: list[Unsettled] = []

    def answers(self, question: Unsettled, known: Mapping[str, Entry]) -> dict[str, Entry]:
        """The entries to read on with, or none if that would lead nowhere."""
        if question.usual is not None:
            settings = _settings(question, question.usual)
        elif self._ask and question.choices:
            settings = self._ask(question)
        else:
            self.unanswered.append(question)
            settings = _for_now(question)
        if question.codes:
            settings = {key: [*_codes(known.get(key)), *_listed(codes)] for key, codes in settings.items()}
        if all(
            key in known and (not question.codes or _is_no_news(known[key], settings[key]))
            for key in settings
        ):
            return {}
        origin: Origin = "given" if question.usual is None else "assumed"
        return {key: Entry(key, value, origin) for key, value in settings.items()}

    def refusal(self, last: Unsettled | None = None) -> Unsettled:
        questions = self.unanswered or [one for one in [last] if one]
        lines = [line for question in questions for line in _lines(question)]
        return Unsettled("\n".join(lines), questions[0].key, questions[0].choices, codes=questions[0].codes)


def _settings(question: Unsettled, choice: object) -> Settings:
    return {f"{question.key}.{choice}": list(question.codes)} if question.codes else {question.key: choice}


def _for_now(question: Unsettled) -> Settings:
    """With nobody to ask, any answer lets one run find the other questions. Past a wrong column they are nonsense."""
    names_a_column = (
        question.key.startswith("columns.") and question.key.count(".") == 1 and not question.codes
    )
    if names_a_column or not question.choices:
        return {}
    return _settings(question, "retrieve" if "retrieve" in question.choices else question.choices[0])


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _codes(entry: Entry | None) -> list[object]:
    return _listed(entry.value) if entry else []


def _is_no_news(entry: Entry, codes: object) -> bool:
    return all(code in _codes(entry) for code in _listed(codes))


def _lines(question: Unsettled) -> Iterator[str]:
    yield str(question)
    if question.codes:
        yield "Run init again with one of these, or with the codes shared out among them:"
        options = [
            f"{question.key}.{choice}={toml_value(question.codes[:_CHOICES_SHOWN])}"
            for choice in question.choices
        ]
    else:
        options = [f"{question.key}={toml_value(choice)}" for choice in question.choices[:_CHOICES_SHOWN]]
        yield from ["Run init again with one of these:"] if options else ()
    yield from (f"  --set {shlex.quote(option)}" for option in options)
