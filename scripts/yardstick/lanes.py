"""A numba value type that holds one float64 per element of a pack, as one LLVM vector.

Arithmetic on `Lanes` is vector code by construction, so kernels can be split into
small functions without depending on the auto-vectoriser.
"""

import operator
import os

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.core.typing import signature
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

WIDTH = int(os.environ.get("WIDTH", 4))
_F64, _I32 = ir.DoubleType(), ir.IntType(32)
_VECTOR, _ROW = ir.VectorType(_F64, WIDTH), ir.VectorType(_F64, 4)

inlined = njit(forceinline=True, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)


class LanesType(types.Type):
    def __init__(self):
        super().__init__(name="Lanes")


Lanes = LanesType()


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager, front_end_type):
        super().__init__(manager, front_end_type, _VECTOR)


def _shuffle(builder, a, b, picks):
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_I32, len(picks)), list(picks)))


def _widen(context, builder, value, kind):
    if kind == Lanes:
        return value
    scalar = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.Constant(_VECTOR, None), scalar, _I32(0))
    return _shuffle(builder, first, first, [0] * WIDTH)


def _binary(function, emit):
    @infer_global(function)
    class _Typing(AbstractTemplate):
        def generic(self, args, kws):
            if len(args) == 2 and Lanes in args:
                return signature(Lanes, *args)

    def lower(context, builder, sig, args):
        return emit(builder, *(_widen(context, builder, v, t) for v, t in zip(args, sig.args, strict=False)))

    for pair in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(function, *pair)(lower)


# `contract` allows fused multiply-add and nothing else: no reassociation.
for _function, _name in (
    (operator.add, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
    (operator.truediv, "fdiv"),
):
    _binary(_function, lambda b, x, y, name=_name: getattr(b, name)(x, y, flags=("contract",)))
_binary(max, lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
_binary(min, lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))


@intrinsic
def sqrt(_, x):
    def emit(context, builder, sig, args):
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64"), args)

    return Lanes(Lanes), emit


def _pointer(context, builder, kind, array, offset, target):
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), target.as_pointer())


@intrinsic
def load(_, array, slot):
    """Read slot `slot` of a C-contiguous array seen as (slots, WIDTH)."""

    def emit(context, builder, sig, args):
        at = builder.mul(args[1], args[1].type(WIDTH))
        return builder.load(_pointer(context, builder, array, args[0], at, _VECTOR), align=8)

    return Lanes(array, types.intp), emit


@intrinsic
def store(_, array, slot, value):
    def emit(context, builder, sig, args):
        at = builder.mul(args[1], args[1].type(WIDTH))
        builder.store(args[2], _pointer(context, builder, array, args[0], at, _VECTOR), align=8)

    return types.void(array, types.intp, Lanes), emit


def _rows(context, builder, sig, args):
    """Pointers to the (x, y, z, pad) rows of the WIDTH nodes in one connectivity slot."""
    index = context.make_array(sig.args[1])(context, builder, args[1]).data
    first = builder.mul(args[2], args[2].type(WIDTH))
    for lane in range(WIDTH):
        node = builder.zext(builder.load(builder.gep(index, [builder.add(first, first.type(lane))])), first.type)
        yield _pointer(context, builder, sig.args[0], args[0], builder.mul(node, node.type(4)), _ROW)


def _transpose(builder, a, b, c, d):
    low = [_shuffle(builder, p, q, (0, 4, 2, 6)) for p, q in ((a, b), (c, d))]
    high = [_shuffle(builder, p, q, (1, 5, 3, 7)) for p, q in ((a, b), (c, d))]
    return [_shuffle(builder, *half, picks) for picks in ((0, 1, 4, 5), (2, 3, 6, 7)) for half in (low, high)]


@intrinsic
def gather(_, field, nodes, slot):
    """The (x, y, z) of a nodal field at one corner of every element of a pack."""

    def emit(context, builder, sig, args):
        rows = [builder.load(p, align=8) for p in _rows(context, builder, sig, args)]
        quads = [_transpose(builder, *rows[k : k + 4]) for k in range(0, WIDTH, 4)]
        parts = quads[0] if WIDTH == 4 else [_shuffle(builder, p, q, range(8)) for p, q in zip(*quads, strict=False)]
        return context.make_tuple(builder, sig.return_type, parts[:3])

    return types.UniTuple(Lanes, 3)(field, nodes, types.intp), emit


@intrinsic
def scatter_add(_, field, nodes, slot, vector, rounder):
    """Add a vector to a nodal field, first rounding it to a grid on which sums are exact."""

    def emit(context, builder, sig, args):
        big = _widen(context, builder, args[4], types.float64)
        parts = [builder.fsub(builder.fadd(p, big), big) for p in cgutils.unpack_tuple(builder, args[3])]
        parts.append(ir.Constant(_VECTOR, [0.0] * WIDTH))
        rows = []
        for k in range(0, WIDTH, 4):
            rows += _transpose(builder, *(_shuffle(builder, p, p, range(k, k + 4)) for p in parts))
        for pointer, row in zip(list(_rows(context, builder, sig, args)), rows, strict=False):
            builder.store(builder.fadd(builder.load(pointer, align=8), row), pointer, align=8)

    return types.void(field, nodes, types.intp, vector, types.float64), emit
