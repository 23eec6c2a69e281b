"""Many NamedTuples of one type in one array, so that hundreds of parts share a single kernel call."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.np.arrayobj import populate_array

from pexp.arrays import Floats
from pexp.simd.lanes import primitive


class Table(NamedTuple):
    """`sample` gives the type of a row. An array in a row is stored as its start and length in `pool`."""

    sample: Any
    rows: Floats
    pool: Floats


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, tuple):
        for part in value:
            yield from _leaves(part)
    else:
        yield value


def tabulate(records: Sequence[Any]) -> Table:
    """Store NamedTuples of one type, whose leaves are floats, integers and vectors of floats."""
    rows, pool, filled = [], [np.zeros(0)], 0
    for record in records:
        row: list[float] = []
        for leaf in _leaves(record):
            if isinstance(leaf, np.ndarray):
                row += [filled, len(leaf)]
                pool.append(leaf)
                filled += len(leaf)
            else:
                row.append(leaf)
        rows.append(row)
    return Table(records[0], np.array(rows, float).reshape(len(rows), -1), np.concatenate(pool))


@primitive
def record(_: Any, table: Any, index: Any) -> Any:
    """One row of a `Table`, as the NamedTuple that was stored."""
    result, rows_type, pool_type = table

    def emit(context: Any, builder: Any, parts: Any, position: Any) -> Any:
        rows = context.make_array(rows_type)(context, builder, builder.extract_value(parts, 1))
        pool = context.make_array(pool_type)(context, builder, builder.extract_value(parts, 2))
        position = context.cast(builder, position, index, types.intp)
        start = builder.gep(rows.data, [builder.mul(position, builder.extract_value(rows.shape, 1))])
        columns = iter(range(2**31))

        def build(kind: Any) -> Any:
            if isinstance(kind, types.BaseTuple):
                return context.make_tuple(builder, kind, [build(part) for part in kind])
            if isinstance(kind, types.Array):
                array, first, length = context.make_array(kind)(context, builder), build(types.intp), build(types.intp)
                populate_array(array, builder.gep(pool.data, [first]), [length], [pool.itemsize], pool.itemsize, None)
                return array._getvalue()
            value = builder.load(builder.gep(start, [position.type(next(columns))]))
            # Constants never change while a kernel runs, so the compiler may load them where it needs them.
            value.set_metadata("invariant.load", builder.module.add_metadata([]))
            return context.cast(builder, value, types.float64, kind)

        return build(result)

    return result, emit
