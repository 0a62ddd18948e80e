"""What it means to give an option twice: the values add up, or else they must agree. Neither silently wins."""

from argparse import Action, ArgumentError, ArgumentParser, Namespace
from typing import Any


class Once(Action):
    """Stores a value, and refuses a second that differs. `Parser` gives it to every option that names no action."""

    def __call__(
        self, parser: ArgumentParser, namespace: Namespace, values: Any, option_string: str | None = None
    ) -> None:
        if self.dest in namespace.given:
            values = self.joined(getattr(namespace, self.dest), values)
        else:
            values = self.first(values)
        setattr(namespace, self.dest, values)
        if option_string:
            namespace.given = namespace.given | {self.dest: option_string}

    def first(self, value: Any) -> Any:
        """What to store for the first value."""
        return value

    def joined(self, stored: Any, value: Any) -> Any:
        """What to store for a later one."""
        if value != stored:
            raise ArgumentError(self, f"is given twice, with different values ({stored} and {value}); give only one")
        return stored


class Names(Once):
    """Names parted by commas, which add up."""

    def joined(self, stored: str, value: str) -> str:
        """Both lists as one."""
        return f"{stored},{value}"


class Each(Once):
    """A list of every distinct value."""

    def first(self, value: Any) -> list[Any]:
        """A list of one."""
        return [value]

    def joined(self, stored: list[Any], value: Any) -> list[Any]:
        """The list with this value in it."""
        return stored if value in stored else [*stored, value]


class ByName(Once):
    """A dictionary from pairs of a name and a value. Names add up, and each may have one value."""

    def first(self, value: tuple[str, Any]) -> dict[str, Any]:
        """A dictionary of one."""
        return dict([value])

    def joined(self, stored: dict[str, Any], value: tuple[str, Any]) -> dict[str, Any]:
        """The dictionary with this pair in it."""
        name, new = value
        if (old := stored.get(name, new)) != new:
            raise ArgumentError(self, f"{name} is given twice, with different values ({old} and {new}); give only one")
        return stored | {name: new}


class Parser(ArgumentParser):
    """Its options hold `given`: the flag of each option that was given a value, by the name that it is stored under."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, Once)
        self.set_defaults(given={})
