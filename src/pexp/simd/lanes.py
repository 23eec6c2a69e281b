"""`Lanes`: one float64 for each element of a pack, held as one LLVM vector.

Arithmetic on it is vector code by construction, and gives an element the same bits in any lane. A
comparison gives a `Mask`, which `select` consumes in place of a branch. Scalars mix in freely, and the
operators reach through NamedTuples component by component, which is what makes `tensors` work.
"""

import functools
import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing import signature
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

from pexp.simd.machine import WIDTH

if TYPE_CHECKING:
    Lanes = float  # to a type checker a kernel is scalar code, which is how it should be read
    Mask = bool
else:

    class Lanes:
        """Stands for the numba type in annotations."""

    class Mask:
        """One truth value for each lane."""


_INDEX = ir.IntType(32)


class LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        self.vector = ir.VectorType(ir.DoubleType(), width)
        self.bits = ir.VectorType(ir.IntType(64), width)
        super().__init__(name=f"Lanes{width}")

    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, types.Number) else None

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Number) else None


class MaskType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        self.vector = ir.VectorType(ir.IntType(1), width)
        super().__init__(name=f"Mask{width}")


@register_model(LanesType)
@register_model(MaskType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, kind.vector)


LANES = LanesType(WIDTH)


def shuffle(builder: Any, a: Any, b: Any, picks: Any) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_INDEX, len(picks)), list(picks)))


def call_llvm(builder: Any, name: str, *values: Any) -> Any:
    """Call an LLVM intrinsic whose operands and result are vectors of one type."""
    kind = values[0].type
    function_type = ir.FunctionType(kind, [kind] * len(values))
    return builder.call(
        cgutils.get_or_insert_function(builder.module, function_type, f"{name}.v{kind.count}f64"), values
    )


@lower_cast(types.Number, LanesType)
def _broadcast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    scalar = context.cast(builder, value, source, types.float64)
    first = builder.insert_element(ir.Constant(target.vector, None), scalar, _INDEX(0))
    return shuffle(builder, first, first, [0] * target.width)


def _componentwise_type(kinds: Any) -> Any:
    """The type that an operation on these operands has, or None if they do not go together."""
    nests = [kind for kind in kinds if isinstance(kind, types.BaseTuple)]
    if nests:
        classes = {(getattr(nest, "instance_class", None), len(nest)) for nest in nests}
        if len(classes) > 1:
            return None
        cls, count = classes.pop()
        parts = [_componentwise_type([kind[k] if kind in nests else kind for kind in kinds]) for k in range(count)]
        return None if None in parts else types.BaseTuple.from_types(parts, cls)
    vectors = {kind for kind in kinds if not isinstance(kind, types.Number)}
    if not vectors:
        return types.float64
    kind = vectors.pop()
    return kind if not vectors and isinstance(kind, LanesType) else None


def _componentwise(context: Any, builder: Any, emit: Any, result: Any, kinds: Any, values: Any) -> Any:
    if not isinstance(result, types.BaseTuple):
        return emit(builder, *(context.cast(builder, v, kind, result) for v, kind in zip(values, kinds, strict=True)))
    parts = []
    for k, part in enumerate(result):
        operands = [
            (kind[k], builder.extract_value(value, k)) if isinstance(kind, types.BaseTuple) else (kind, value)
            for kind, value in zip(kinds, values, strict=True)
        ]
        parts.append(_componentwise(context, builder, emit, part, *zip(*operands, strict=True)))
    return context.make_tuple(builder, result, parts)


def _declare(function: Any, result_of: Callable[[Any], Any], lower: Any, patterns: Any) -> None:
    """Teach numba a builtin or an operator for operands that match one of `patterns`."""

    class Typing(AbstractTemplate):
        def generic(self, kinds: Any, keywords: Any) -> Any:
            matches = any(len(p) == len(kinds) and all(map(isinstance, kinds, p)) for p in patterns)
            result = matches and result_of([types.unliteral(kind) for kind in kinds])
            return signature(result, *kinds) if result else None

    infer_global(function)(Typing)
    for pattern in patterns:
        lower_builtin(function, *pattern)(lower)


_LANE_PAIRS = [(LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)]
_OPERANDS = (LanesType, types.Number, types.BaseNamedTuple)
_ALL_PAIRS = [(a, b) for a in _OPERANDS for b in _OPERANDS if not a is b is types.Number]


def _arithmetic(function: Any, emit: Any, patterns: Any) -> None:
    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        return _componentwise(context, builder, emit, sig.return_type, sig.args, values)

    _declare(function, _componentwise_type, lower, patterns)


def _comparison(function: Any, symbol: str) -> None:
    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        common = LanesType(sig.return_type.width)
        return _componentwise(context, builder, lambda b, x, y: b.fcmp_ordered(symbol, x, y), common, sig.args, values)

    _declare(function, lambda kinds: MaskType(_componentwise_type(kinds).width), lower, _LANE_PAIRS)


def _logic(function: Any, instruction: str, operands: int) -> None:
    def lower(context: Any, builder: Any, sig: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values)

    _declare(function, lambda kinds: kinds[0], lower, [(MaskType,) * operands])


# `contract` allows a fused multiply-add and nothing else. Reassociation would undo the exact sums.
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _function in (getattr(operator, _name), getattr(operator, "i" + _name)):
        _arithmetic(
            _function, lambda b, x, y, name=_instruction: getattr(b, name)(x, y, flags=["contract"]), _ALL_PAIRS
        )
_arithmetic(operator.neg, lambda b, x: b.fneg(x, flags=["contract"]), [(LanesType,), (types.BaseNamedTuple,)])
_arithmetic(abs, lambda b, x: call_llvm(b, "llvm.fabs", x), [(LanesType,)])
# Where the first operand is NaN, as it may be in an idle lane, these two give the second.
_arithmetic(max, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y), _LANE_PAIRS)
_arithmetic(min, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y), _LANE_PAIRS)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _comparison(getattr(operator, _name), _symbol)
_logic(operator.and_, "and_", 2)
_logic(operator.or_, "or_", 2)
_logic(operator.not_, "not_", 1)


def primitive(build: Callable[..., Any]) -> Callable[..., Any]:
    """numba's `intrinsic`, for a `build` that returns the result type and `emit(context, builder, values)`."""

    @functools.wraps(build)
    def define(context: Any, *kinds: Any) -> Any:
        result, emit = build(context, *kinds)
        return signature(result, *kinds), lambda context, builder, _, values: emit(context, builder, *values)

    return intrinsic(prefer_literal=True)(define)


@primitive
def lanes(_: Any, value: Any) -> Any:
    """A scalar in every lane."""
    return LANES, lambda context, builder, scalar: context.cast(builder, scalar, value, LANES)


@primitive
def sqrt(_: Any, value: Any) -> Any:
    """The square root, of lanes or of a scalar."""

    def emit(context: Any, builder: Any, x: Any) -> Any:
        if isinstance(value, LanesType):
            return call_llvm(builder, "llvm.sqrt", x)
        return builder.call(builder.module.declare_intrinsic("llvm.sqrt", [x.type]), [x])

    return value, emit


@primitive
def select(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen if mask else otherwise`, lane by lane. Both may be scalars or tensors."""
    kinds = (chosen, otherwise, LanesType(mask.width))
    result = _componentwise_type(kinds)

    def emit(context: Any, builder: Any, flags: Any, a: Any, b: Any) -> Any:
        values = (a, b, ir.Constant(kinds[2].vector, None))
        return _componentwise(context, builder, lambda b, x, y, _: b.select(flags, x, y), result, kinds, values)

    return result, emit


@primitive
def any_lane(_: Any, mask: Any) -> Any:
    """Whether any lane is set. Use it only to skip work that would change no bit."""
    bits = ir.IntType(mask.width)
    return types.boolean, lambda _, builder, flags: builder.icmp_unsigned("!=", builder.bitcast(flags, bits), bits(0))


@primitive
def lane(_: Any, value: Any, index: Any) -> Any:
    """The scalar in one lane."""
    return types.float64, lambda _, builder, vector, position: builder.extract_element(vector, position)


@primitive
def sum_of(_: Any, tensor: Any) -> Any:
    """The sum of all components of a tensor."""

    def add(context: Any, builder: Any, kind: Any, value: Any) -> Any:
        if not isinstance(kind, types.BaseTuple):
            return context.cast(builder, value, kind, LANES)
        parts = [add(context, builder, part, builder.extract_value(value, k)) for k, part in enumerate(kind)]
        return functools.reduce(lambda a, b: builder.fadd(a, b, flags=["contract"]), parts)

    return LANES, lambda context, builder, value: add(context, builder, tensor, value)
