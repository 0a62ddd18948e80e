"""Discovery of models, lifetimes and solvers through entry points. The built-in ones are found in the same way."""

from functools import cache
from importlib.metadata import EntryPoint, distributions
from typing import Any

from .errors import InputError, suggestion, warn


class Registry:
    """The entry points of the group `sojourn.<kind>s`.

    Parameters
    ----------
    kind : str
        What the entries are, in the singular: "model", "lifetime" or "solver".
    base : type
        An entry that is neither a subclass nor an instance of this counts as broken.
    """

    def __init__(self, kind: str, base: type) -> None:
        self._kind = kind
        self._base = base
        self._group = f"sojourn.{kind}s"

    def get(self, name: object) -> Any:
        """Load the entry of this name. Raises InputError if there is none, or if it is broken."""
        points = _points_by_name(self._group)
        if not isinstance(name, str) or name not in points:
            raise InputError(f"there is no {self._kind} {name!r}; {suggestion(name, points)}")
        point, *shadowed = points[name]
        for other in shadowed:
            warn(f"{self._kind} {name!r} from {_package(other)} is ignored: {_package(point)} has that name")
        try:
            return self._load(point)
        except (Exception, SystemExit) as error:  # loading runs another package's code, which may do anything
            raise InputError(
                f"{self._kind} {name!r} from {_package(point)} is broken ({type(error).__name__}: {error}); "
                "repair or uninstall that package"
            ) from error

    def installed(self) -> dict[str, tuple[Any, str]]:
        """Each working entry by name, with the package that it comes from. Broken ones give a warning."""
        working = {}
        for name, points in _points_by_name(self._group).items():
            try:
                working[name] = self.get(name), _package(points[0])
            except InputError as error:
                warn(str(error))
        return working

    def _load(self, point: EntryPoint) -> Any:
        entry = point.load()
        fits = issubclass(entry, self._base) if isinstance(entry, type) else isinstance(entry, self._base)
        if not fits:
            raise TypeError(f"{point.value} is not a {self._base.__name__}")
        return entry


def _package(point: EntryPoint) -> str:
    return point.dist.name if point.dist else point.module


@cache
def _points_by_name(group: str) -> dict[str, list[EntryPoint]]:
    """The entry points that claim each name. The first of them is the one used."""
    points: dict[str, list[EntryPoint]] = {}
    for point in sorted(_installed_points().get(group, ()), key=_precedence):
        points.setdefault(point.name, []).append(point)
    return points


@cache
def _installed_points() -> dict[str, list[EntryPoint]]:
    """Sojourn's groups of entry points. Packages are read one by one, so that a malformed one spoils only itself."""
    groups: dict[str, list[EntryPoint]] = {}
    packages = set()
    for package in distributions():
        try:
            if "[sojourn." not in (package.read_text("entry_points.txt") or "") or package.name in packages:
                continue
            packages.add(package.name)  # a package may be on the path twice, and the first is the one imported
            points = list(package.entry_points)
        except (OSError, TypeError, ValueError) as error:
            warn(f"the entry points of {package.name} are malformed ({error}), and are ignored; repair or uninstall it")
            continue
        for point in points:
            groups.setdefault(point.group, []).append(point)
    return groups


def _precedence(point: EntryPoint) -> tuple[bool, str]:
    """Built-in entries come first, so that installing a plugin never changes what a model file means."""
    is_plugin = not point.value.startswith("sojourn.")
    return is_plugin, point.name
