"""Eight single-precision numbers that a kernel handles as one value. One number for each grade fits in them.

The compiler does not find this layout by itself. LLVM maps it to whatever vector registers the processor has.
Inside a kernel, lanes add, subtract and multiply, with each other or with a number on the right.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
_VECTOR = ir.VectorType(ir.FloatType(), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _is_single(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


def _load(_: Any, array: Any, start: Any) -> Any:
    """load(array, start): eight numbers from `start` in the flattened array. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return (_lanes(array, types.intp), generate) if _is_single(array) else None


def _store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """store(array, start, lanes): the reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return (types.void(array, types.intp, _lanes), generate) if _is_single(array) else None


def _total(_: Any, lanes: Any) -> Any:
    """total(lanes): their sum."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        folded = values[0]
        for distance in (4, 2, 1):
            partners = ir.Constant(ir.VectorType(_INDEX, LANES), [lane ^ distance for lane in range(LANES)])
            folded = builder.fadd(folded, builder.shuffle_vector(folded, folded, partners))
        return builder.extract_element(folded, _INDEX(0))

    return types.float32(_lanes), generate


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    def typer(left: Any, right: Any) -> Any:
        return _lanes if left == _lanes and (right == _lanes or isinstance(right, types.Float)) else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = values
        if signature.args[1] != _lanes:
            number = context.cast(builder, right, signature.args[1], types.float32)
            first = builder.insert_element(ir.Constant(_VECTOR, None), number, _INDEX(0))
            right = builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, LANES), None))
        return getattr(builder, instruction)(left, right, flags=["contract"])

    type_callable(operation)(lambda _: typer)
    lower_builtin(operation, _LanesType, _LanesType)(generate)
    lower_builtin(operation, _LanesType, types.Float)(generate)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
load, store, total = intrinsic(_load), intrinsic(_store), intrinsic(_total)
