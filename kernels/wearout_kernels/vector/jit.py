"""How kernels are compiled: the JIT options, and records whose methods kernels can call."""

import collections
import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast, dataclass_transform

import numpy as np
from numba import njit, types
from numba.core import codegen, compiler, config
from numba.core.typing import templates
from numba.extending import NativeValue, lower_builtin, overload, unbox
from numpy.typing import NDArray

from .cache import SourceKeyedCache

if config.DISABLE_JIT:
    # OSError, being Python's error for a fault of the environment, is shown by the command line without a traceback.
    raise OSError("wearout's kernels run only when compiled, and NUMBA_DISABLE_JIT is set. Unset it, or set it to 0.")

Floats: TypeAlias = NDArray[np.float64]
Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

# No fastmath: it would let LLVM assume that NaN and infinity never occur.
OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class _DeferredLibrary(codegen.JITCodeLibrary):
    """Code that only other kernels call. It is optimised and turned into machine code once, with its entry point.

    Numba would do both for every function along with all its callees, which multiplies the compile time by the
    depth of the call tree.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _DeferredCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.flags.no_compile = True
        self.state.library = _DeferredLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()

    def _compile_core(self) -> Any:
        compiled = super()._compile_core()
        # Callers find a callee by its entry point; with no machine code, any built-in method of its own serves.
        key = compiled.fndesc.mangled_name.format
        self.state.targetctx.insert_user_function(key, compiled.fndesc, [compiled.library])
        return compiled._replace(entry_point=key)


def entry(function: Function, **options: Any) -> Function:
    """A kernel that Python calls. It is compiled on first use for the argument types given, and cached on disk."""
    dispatcher = njit(**OPTIONS, **options)(function)
    dispatcher._cache = SourceKeyedCache(f"{function.__module__}.{function.__name__}")
    return cast(Function, dispatcher)


def uncounted_entry(function: Function) -> Function:
    """An entry point that makes no array, nor do its callees, and so need not count references to any.

    Each count is a call, which spills the vector registers.
    """
    return entry(function, _nrt=False)


def kernel(function: Function) -> Function:
    """A function that only kernels call."""
    inner = {
        "no_cpython_wrapper": True,
        "pipeline_class": _DeferredCompiler,
        "forceinline": hasattr(function, "inlined"),
    }
    overload(function, strict=False, jit_options=OPTIONS | inner)(lambda *_: function)
    return function


def inlined(function: Function) -> Function:
    """Merge a kernel or method into its callers, so that they share its subexpressions and drop what they ignore."""
    function.inlined = True  # type: ignore[attr-defined]
    return function


@functools.cache
def _method_template(function: Callable[..., Any]) -> type:
    """Teach Numba that `value.method(...)` is the kernel call `function(value, ...)`."""
    kernel(function)

    class Template(templates.AbstractTemplate):
        key = (function, "method")

        def generic(self, args: Any, keywords: Any) -> Any:
            callee = self.context.resolve_value_type(function)
            return callee.get_call_type(self.context, (self.this, *args), keywords).as_method()

    @lower_builtin(Template.key, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_function(context.typing_context.resolve_value_type(function), signature)(builder, args)

    return Template


_methods: dict[tuple[type, str], type] = {}


@templates.infer_getattr
class _RecordMethods(templates.AttributeTemplate):
    key = types.BaseNamedTuple

    def generic_resolve(self, receiver: Any, name: str) -> Any:
        template = _methods.get((receiver.instance_class, name))
        return types.BoundFunction(template, receiver) if template else None


@templates.infer_getattr
class _RecordClassMethods(_RecordMethods):
    key = types.NamedTupleClass


@dataclass_transform(frozen_default=True)
def record(cls: Class) -> Class:
    """Make a class an immutable value that kernels can build, and whose methods, own or inherited, they can call.

    Calls are resolved at compile time from the record's type, so a kernel written against a base class is compiled
    once for each subclass it meets, with nothing looked up at run time.
    """
    names = [*getattr(cls, "_fields", inspect.get_annotations(cls))]  # a record's subclass changes only its methods
    fields = collections.namedtuple(cls.__name__, names)  # type: ignore[misc]
    built = type(cls.__name__, (fields, cls), {"__module__": cls.__module__, "__doc__": cls.__doc__})
    for name, member in inspect.getmembers(cls):
        if not hasattr(fields, name) and inspect.isfunction(function := getattr(member, "__func__", member)):
            _methods[built, name] = _method_template(function)
    return cast(Class, built)


@unbox(types.NamedTupleClass)
def _unbox_record_class(numba_type: Any, value: Any, context: Any) -> Any:
    """Let Python pass a record class to an entry point: its type says everything, so it needs no value."""
    return NativeValue(context.context.get_dummy_value())
