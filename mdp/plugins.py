"""Models, lifetimes and solvers found through entry points. The built-in ones are found the same way."""

from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from .errors import InputError, suggestion, warn


class Registry:
    """The entry points of the group `sojourn.<kind>s`. An entry that is not a `base` counts as broken."""

    def __init__(self, kind: str, base: type) -> None:
        self._kind, self._base = kind, base

    def get(self, name: Any) -> Any:
        points = _points(f"sojourn.{self._kind}s")
        if not isinstance(name, str) or name not in points:
            raise InputError(f"there is no {self._kind} {name!r}; {suggestion(name, points)}")
        point, *shadowed = points[name]
        for other in shadowed:
            warn(f"{self._kind} {name!r} from {_source(other)} is ignored: {_source(point)} has that name")
        try:
            found = point.load()
            if not (issubclass(found, self._base) if isinstance(found, type) else isinstance(found, self._base)):
                raise TypeError(f"{point.value} is not a {self._base.__name__}")
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{self._kind} {name!r} from {_source(point)} is broken ({type(error).__name__}: {error}); "
                "repair or uninstall that package"
            ) from error
        return found

    def installed(self) -> dict[str, tuple[Any, str]]:
        """Each working entry, with the package that it comes from. Broken ones give a warning."""
        working = {}
        for name, points in _points(f"sojourn.{self._kind}s").items():
            try:
                working[name] = self.get(name), _source(points[0])
            except InputError as error:
                warn(str(error))
        return working


def _source(point: EntryPoint) -> str:
    return point.dist.name if point.dist else point.module


@cache
def _points(group: str) -> dict[str, list[EntryPoint]]:
    points: dict[str, list[EntryPoint]] = {}
    # Built-in entries come first, so that installing a plugin never changes what a model file means.
    for point in sorted(entry_points(group=group), key=lambda one: (not one.value.startswith("sojourn."), one.name)):
        points.setdefault(point.name, []).append(point)
    return points
