"""A plan's formulas. Those that are certain become columns of the register, and the rest wait for the samples."""

import numpy as np

from ...scenarios.columns import Scenarios
from ...scenarios.parameters import Floats, Integers
from ...study.coherence import check_input_formulas
from ...study.input_formulas import InputFormulas
from ...study.table import AssetTable, ModelReader
from ...tables.cells.headers import output_names
from .settings import check_certainty

_AGE_IS_DATED = {"age": "follows from the table's dates, so a formula cannot read it"}


def check_formulas(table: AssetTable, has_dates: bool) -> None:
    columns = output_names([table.table.headers[column] for column in table.passed], ())
    for reader in table.readers:
        check_input_formulas(reader.study, reader.given, columns, _AGE_IS_DATED if has_dates else {})
        check_certainty(reader.by_sample)


def formulas_of(reader: ModelReader, by_sample: bool) -> InputFormulas:
    """The formulas of one model's assets that read something uncertain, or else those that do not."""
    study, uncertain = reader.study, reader.by_sample
    names = uncertain if by_sample else study.formulas.keys() - uncertain
    return InputFormulas(study.formulas, study.inputs).only(names)


def work_out(reader: ModelReader, values: dict[str, Floats], rows: Integers) -> tuple[Scenarios, InputFormulas]:
    """Some assets' inputs with their certain formulas applied, and those formulas."""
    formulas, columns = formulas_of(reader, by_sample=False), {name: values[name][rows] for name in reader.given}
    blank = {name: np.isnan(column) for name, column in columns.items()}
    return formulas.applied(Scenarios(rows.size, reader.study.fixed | columns, blank)), formulas
