"""Lets kernels call the `inlined` methods of a NamedTuple, and use the classes that it names as attributes.

Both are found from the type of the value. So one element kernel serves every material: it is specialised
for each class of law that it is given, with no branch and no call left at run time.
"""

import functools
from typing import Any

from numba import types
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, lower_getattr


@infer_getattr
class _Members(AttributeTemplate):
    key = types.BaseNamedTuple

    def generic_resolve(self, record: Any, name: str) -> Any:
        member = vars(record.instance_class).get(name)
        if hasattr(member, "py_func"):
            return types.BoundFunction(_method_template(member), record)
        if isinstance(member, type):
            _lower_class_attribute(name)
            return self.context.resolve_value_type(member)
        return None


@functools.cache
def _lower_class_attribute(name: str) -> None:
    lower_getattr(types.BaseNamedTuple, name)(lambda context, *_: context.get_dummy_value())


@functools.cache
def _method_template(method: Any) -> type:
    function, name = types.Dispatcher(method), ("method", method)

    class Template(AbstractTemplate):
        key = name

        def generic(self, arguments: Any, keywords: Any) -> Any:
            kinds = (self.this, *map(types.unliteral, arguments))
            return function.get_call_type(self.context, kinds, keywords).as_method()

    @lower_builtin(name, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.get_function(function, signature)(builder, values)

    return Template
