"""Eight numbers that a kernel handles as one value: `cerm`'s grades in single precision, or `stress`'s cases in double.

The compiler does not find this layout by itself. LLVM maps it to whatever vector registers the processor has.
Inside a kernel, lanes take + - * /, `min`, `max`, ==, > and >=, with each other or with a number for all eight.
Comparisons give flags, which take & and |, and which `where` reads. Each lane's bits depend on no other lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8
Lanes = Any
"""For annotations. The type exists only inside kernels."""

_INDEX = ir.IntType(32)
_BITS = ir.VectorType(ir.IntType(64), LANES)
_ELEMENTS = {types.float32: ir.FloatType(), types.float64: ir.DoubleType(), types.boolean: ir.IntType(1)}
# A double has 52 bits of fraction below an exponent to which 1023 is added. In 2**52 + n, the last bits are n.
_FRACTION_BITS, _EXPONENT_BIAS = 52, 1023


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"Lanes({element})")


def _vector(kind: _LanesType) -> Any:
    return ir.VectorType(_ELEMENTS[kind.element], LANES)


register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _vector(kind)))
_doubles, _flags = _LanesType(types.float64), _LanesType(types.boolean)


def _lanes_of(array: Any) -> _LanesType | None:
    is_fit = isinstance(array, types.Array) and isinstance(array.dtype, types.Float) and array.layout == "C"
    return _LanesType(array.dtype) if is_fit else None


def _shared_type(*operands: Any) -> _LanesType | None:
    """That of the lanes among some operands, if they all have one and the others are numbers."""
    kinds = {one for one in operands if not isinstance(one, types.Number | types.Boolean)}
    return kind if len(kinds) == 1 and isinstance(kind := kinds.pop(), _LanesType) else None


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, kind: Any) -> Any:
    if given == kind:
        return value
    number = context.cast(builder, value, given, kind.element)
    first = builder.insert_element(ir.Constant(_vector(kind), None), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, LANES), None))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), ir.VectorType(data.type.pointee, LANES).as_pointer())


def _load(_: Any, array: Any, start: Any) -> Any:
    """load(array, start): eight numbers from `start` in the flattened array. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return (kind(array, types.intp), generate) if (kind := _lanes_of(array)) else None


def _store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """store(array, start, lanes): the reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return (types.void(array, types.intp, lanes), generate) if lanes == _lanes_of(array) else None


def _total(_: Any, lanes: Any) -> Any:
    """total(lanes): their sum."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        folded = values[0]
        for distance in (4, 2, 1):
            partners = ir.Constant(ir.VectorType(_INDEX, LANES), [lane ^ distance for lane in range(LANES)])
            folded = builder.fadd(folded, builder.shuffle_vector(folded, folded, partners))
        return builder.extract_element(folded, _INDEX(0))

    return lanes.element(lanes), generate


def _filled(_: Any, number: Any) -> Any:
    """filled(number): doubles that all hold it."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _as_lanes(context, builder, values[0], number, _doubles)

    return _doubles(number), generate


def _where(_: Any, flags: Any, if_set: Any, if_not: Any) -> Any:
    """where(flags, if_set, if_not): as in NumPy. Two numbers give doubles."""
    kind = _shared_type(if_set, if_not) or _doubles

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        choices = (_as_lanes(context, builder, values[index], signature.args[index], kind) for index in (1, 2))
        return builder.select(values[0], *choices)

    return (kind(flags, if_set, if_not), generate) if flags == _flags else None


def _on_doubles(build: Callable[[Any, Any], Any]) -> Any:
    """A function from doubles to doubles, whose instructions `build` writes."""

    def function(_: Any, lanes: Any) -> Any:
        if lanes != _doubles:
            return None
        return _doubles(lanes), lambda context, builder, signature, values: build(builder, values[0])

    return intrinsic(function)


def _built_in(name: str) -> Callable[[Any, Any], Any]:
    def build(builder: Any, lanes: Any) -> Any:
        kind = ir.FunctionType(lanes.type, [lanes.type])
        return builder.call(get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64"), [lanes])

    return build


def _power_of_two(builder: Any, whole: Any) -> Any:
    """2**whole, for whole numbers from -1022 to 1023."""
    biased = builder.fadd(whole, whole.type(2.0**_FRACTION_BITS + _EXPONENT_BIAS))
    return builder.bitcast(builder.shl(builder.bitcast(biased, _BITS), _BITS(_FRACTION_BITS)), whole.type)


def _exponent(builder: Any, positive: Any) -> Any:
    """The logarithm to base 2, rounded down."""
    biased = builder.lshr(builder.bitcast(positive, _BITS), _BITS(_FRACTION_BITS))
    raised = builder.or_(biased, builder.bitcast(positive.type(2.0**_FRACTION_BITS), _BITS))
    return builder.fsub(builder.bitcast(raised, positive.type), positive.type(2.0**_FRACTION_BITS + _EXPONENT_BIAS))


def _define(operation: Any, build: Callable[[Any, Any, Any], Any], result: _LanesType | None = None) -> None:
    def typer(left: Any, right: Any) -> Any:
        return (kind := _shared_type(left, right)) and (result or kind)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = _shared_type(*signature.args)
        operands = zip(values, signature.args, strict=True)
        return build(builder, *(_as_lanes(context, builder, value, given, kind) for value, given in operands))

    type_callable(operation)(lambda _: typer)
    lower_builtin(operation, _LanesType, _LanesType)(generate)
    for number in (types.Number, types.Boolean):
        lower_builtin(operation, _LanesType, number)(generate)
        lower_builtin(operation, number, _LanesType)(generate)


def _arithmetic(instruction: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: getattr(builder, instruction)(left, right, flags=["contract"])


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


def _choice(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, left, right: builder.select(builder.fcmp_ordered(sign, left, right), left, right)


for _operation, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _operation), _arithmetic(_instruction))
for _operation, _sign in (("eq", "=="), ("gt", ">"), ("ge", ">=")):
    _define(getattr(operator, _operation), _comparison(_sign), _flags)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)
_define(min, _choice("<"))
_define(max, _choice(">"))
load, store, total, filled, where = map(intrinsic, (_load, _store, _total, _filled, _where))
absolute, rounded, sqrt = (_on_doubles(_built_in(name)) for name in ("fabs", "rint", "sqrt"))
power_of_two, exponent = _on_doubles(_power_of_two), _on_doubles(_exponent)
