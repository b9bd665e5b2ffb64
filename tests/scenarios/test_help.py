"""`help()` on every public function gives its parameters, its outputs and an example that runs."""

import doctest
import inspect

import pytest

import wearout

FUNCTIONS = [name for name in wearout.__all__ if inspect.isfunction(getattr(wearout, name))]
METHODS = [wearout.Result, wearout.Result.to_arrow, wearout.Result.to_pandas, wearout.Result.plot]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_help_names_every_parameter_and_the_outputs(name):
    function = getattr(wearout, name)
    parameters, _, outputs = inspect.getdoc(function).partition("Returns")
    assert outputs
    assert [name for name in inspect.signature(function).parameters if name not in parameters] in ([], ["options"])


@pytest.mark.parametrize(
    "documented", [*(getattr(wearout, name) for name in FUNCTIONS), *METHODS], ids=lambda f: f.__name__
)
def test_the_example_in_the_help_runs(documented):
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(documented), {}, documented.__name__, None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(example)
    assert (failed, tried > 0) == (0, True)
