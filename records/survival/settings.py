"""`FitSettings`: what the user asks of a fit. Two studies with equal settings can share one fit."""

from collections.abc import Sequence

import attrs

from ...mdp import InputError
from ...models.keys import count, finite, list_of, positive
from .covariates import split_names

MOST_BANDS = 200


def _names(given: str | Sequence[str]) -> tuple[str, ...]:
    return tuple(split_names(given))


def _shape(given: float | None) -> float | None:
    return None if given is None else positive("the shape", given)


def _edges(given: Sequence[float] | None) -> tuple[float, ...] | None:
    return None if given is None else tuple(list_of(finite)("band_edges", given))


@attrs.frozen(kw_only=True)
class FitSettings:
    """`sojourn.advice.advise` describes the fields. Whatever is None is chosen from the records."""

    covariates: tuple[str, ...] = attrs.field(default=(), converter=_names)
    exclude: tuple[str, ...] = attrs.field(default=(), converter=_names)
    conditions: tuple[str, ...] = attrs.field(default=(), converter=_names)
    failure_limit: str | None = None
    shape: float | None = attrs.field(default=None, converter=_shape)
    interval: float | None = None
    bands: int | None = None
    band_edges: tuple[float, ...] | None = attrs.field(default=None, converter=_edges)
    age_groups: int = 1

    def __attrs_post_init__(self) -> None:
        if self.interval is not None:
            positive("interval", self.interval)
        sizes = [count("age_groups", self.age_groups), len(self.band_edges or ())]
        if self.bands is not None:
            sizes.append(count("bands", self.bands))
        if self.bands is not None and self.band_edges is not None:
            raise InputError("give bands or band_edges, not both")
        if max(sizes) > MOST_BANDS:
            raise InputError(f"there may be at most {MOST_BANDS} bands and age groups; ask for fewer")

    @property
    def automatic(self) -> bool:
        """Whether the model is to be chosen. Options that only a degradation model takes imply that."""
        return self.covariates == ("auto",) or (not self.covariates and bool(self.conditions or self.failure_limit))

    @property
    def cuts_risk_score(self) -> bool:
        """Whether any choice was made that only proportional hazards can follow."""
        return self.bands is not None or self.band_edges is not None or self.age_groups > 1

    @property
    def asks_anything(self) -> bool:
        """Whether any setting shapes the model."""
        named = self.covariates or self.exclude or self.conditions or self.failure_limit
        return bool(named or self.interval or self.shape or self.cuts_risk_score)
