"""Call code that was compiled later than the caller, and give it a NumPy Generator."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_WORDS = types.CPointer(types.int64)
VARIATION = types.none(_WORDS, _WORDS, types.int64, types.CPointer(types.uint64))
"""Changes two genomes in place, given the number of items and a random stream."""
SELECTION = types.int64(
    types.CPointer(types.uint16),
    types.CPointer(types.int32),
    types.int64,
    types.int64,
    types.CPointer(types.uint64),
)
"""Chooses a subset, given scores, their places, how many, one to leave out and a random stream."""
BALANCE = types.float64(types.int64)
"""Gives a chance, for a number of generations since the last change."""
GENERATOR = types.NumPyRandomGeneratorType("NumPyRandomGeneratorType")


def address_of(compiled: Any) -> int:
    """Where a function that Numba compiled for one signature lies, for as long as it is kept."""
    (result,) = compiled.overloads.values()
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _call(called: Any) -> tuple[Any, Any]:
    """Call the function of this signature at an address. Unlike a C function, it can raise."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        convention, signature = context.call_conv, (called.return_type, called.args)
        kind = convention.get_function_type(*signature).as_pointer()
        function = builder.inttoptr(arguments[0], kind)
        status, result = convention.call_function(builder, function, *signature, arguments[1:])
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value() if called.return_type == types.none else result

    return called.return_type(types.int64, *called.args), emit


@intrinsic
def call_variation(_: Any, address: Any, one: Any, other: Any, n_items: Any, rng: Any) -> Any:
    return _call(VARIATION)


@intrinsic
def call_selection(
    _: Any, address: Any, scores: Any, places: Any, count: Any, excluded: Any, rng: Any
) -> Any:
    return _call(SELECTION)


@intrinsic
def call_balance(_: Any, address: Any, age: Any) -> Any:
    return _call(BALANCE)


@intrinsic
def generator_on(_: Any, state: Any, next_uint64: Any, next_uint32: Any, next_double: Any) -> Any:
    """A Generator whose bits come from three C functions of one state, all given by address."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        generator = cgutils.create_struct_proxy(GENERATOR)(context, builder)
        kind = context.data_model_manager[GENERATOR].get_type("bit_generator")
        bits = cgutils.create_struct_proxy(kind)(context, builder)
        bits.state, bits.fnptr_next_uint64, bits.fnptr_next_uint32, bits.fnptr_next_double = (
            arguments
        )
        generator.bit_generator = bits._getvalue()
        return generator._getvalue()

    return GENERATOR(*[types.uintp] * 4), emit
