"""The command `solve`, as a function."""

from typing import TYPE_CHECKING, Any

from ..scenarios.answer import solve_one
from ..study.named_models import ModelSource
from ..study.single import Single, single
from .result import Result

if TYPE_CHECKING:
    import pyarrow as pa


class AdvisedResult(Result):
    """One scenario's `Result`, with its `advice` in words, and its break-even if one was sought."""

    def __init__(self, asked: Single) -> None:
        self.advice = asked.advice(solve_one(asked.model, asked.scenario))
        super().__init__(asked.model, asked.scenario, (), asked.model.solve(asked.scenario))
        self._searched = asked.break_even.outputs if asked.break_even else {}
        vars(self).update(self._searched)

    def __dir__(self) -> list[str]:
        return ["advice", *self._searched, *super().__dir__()]

    def to_arrow(self) -> "pa.Table":
        import pyarrow as pa

        table = super().to_arrow()
        for name, value in self._searched.items():
            kind = pa.string() if isinstance(value, str) else pa.float64()
            table = table.append_column(name, pa.array([value], kind, from_pandas=True))
        return table

    def _preview(self) -> tuple[str, list[list[str]]]:
        return self.advice, super()._preview()[1]


def solve(model: ModelSource, *, until: str | None = None, **values: Any) -> Result:
    """Answer one scenario, in numbers and in words.

    Parameters
    ----------
    model: a model's name, such as "age-replacement"; or one of your own, as its file or from `define`.
    until: a condition such as "saving >= 0.05". The one value given as a pair (low, high) is searched until it holds.
    values: the model's parameters, each a number, a time such as "6 months" or a formula. A Weibull life may be given
        as beta and eta. time_unit and currency name the units.

    Returns
    -------
    A `Result` that also has advice, and with until, break_even and break_even_status. An invalid scenario raises
    `InputError`.

    Examples
    --------
    >>> import wearout
    >>> pump = {"beta": 2.5, "eta": "1 year", "planned_cost": 1200, "time_unit": "days"}
    >>> wearout.solve("age-replacement", failure_cost=8000, **pump).advice.split(" (")[0]
    'Replace each unit when it reaches age 5.13 months'
    >>> round(wearout.solve("age-replacement", failure_cost=(1200, 1e5), until="saving >= 0.05", **pump).break_even)
    2158
    """
    return AdvisedResult(single(model, values, until))
