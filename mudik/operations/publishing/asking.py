"""The champions' stored models, made ready for a question that their publication cannot answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property

from mudik.errors import MudikError
from mudik.forecaster.fitted import Fitted
from mudik.forecaster.results import Tie
from mudik.forecaster.what_if import what_if
from mudik.hierarchy import Stake, find_ties
from mudik.notes import Note
from mudik.operations.ledger import Ledger, Publication
from mudik.operations.publishing.champions import published_trees
from mudik.series import Series


@dataclass(frozen=True, eq=False)
class Answer:
    """`tried` is the model with a what-if's values and dates, if there is one."""

    model: Fitted
    horizon: int
    tried: Fitted | None
    notes: Sequence[Note]


class Question:
    """A tree is made to add up again, once, for a longer horizon or for a what-if."""

    def __init__(
        self,
        ledger: Ledger,
        horizon: int | None,
        regressors: Sequence[Series],
        dates: Sequence[date],
    ) -> None:
        self._ledger, self._horizon = ledger, horizon
        self._regressors, self._dates = regressors, dates
        self._ties: dict[object, dict[str, Tie]] = {}

    def put_to(self, champion: Publication) -> Answer:
        model, published = self._ledger.model(champion), len(champion.prediction.mean)
        horizon, name = self._horizon or published, champion.data.name
        tried: Fitted | None = None
        notes: list[Note] = []
        try:
            if self._regressors or self._dates:
                tried, notes = what_if(model, self._regressors, self._dates)
                tried = _named(self._tied(champion, tried, horizon, self._changed), name)
            known = model.reach(horizon) if tried else horizon
            if known and (tried or horizon > published):
                model = self._tied(champion, model, known, _as_stored)
        except MudikError as error:
            raise MudikError(f"{name}: {error}") from None
        return Answer(_named(model, name), horizon, tried, notes)

    @cached_property
    def _trees(self) -> dict[tuple[str | None, datetime], list[Publication]]:
        return published_trees(self._ledger)

    def _changed(self, model: Fitted) -> Fitted:
        return what_if(model, self._regressors, self._dates)[0]

    def _tied(
        self, champion: Publication, model: Fitted, horizon: int, change: Callable[[Fitted], Fitted]
    ) -> Fitted:
        if not model.tie:
            return model
        key = champion.tree, champion.at, change
        if key not in self._ties:
            tree = self._trees[champion.tree, champion.at]
            last = max(each.data.end for each in tree) + horizon
            models = (change(self._ledger.model(each)) for each in tree)
            self._ties[key] = find_ties([Stake.of(m, m.tie.parent, last) for m in models if m.tie])
        return replace(model, tie=self._ties[key][model.series.name])


def _as_stored(model: Fitted) -> Fitted:
    return model


def _named(model: Fitted, name: str) -> Fitted:
    """The series may have been renamed since the model was stored."""
    return replace(model, series=replace(model.series, name=name))
