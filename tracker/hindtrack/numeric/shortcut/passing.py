"""Pass a named tuple of tables by its address.

Numba passes each number that describes each array. For a `Scene` that is over a hundred arguments a call.
"""

from typing import Any

from llvmlite import ir as llvm
from numba.core import cgutils
from numba.core.datamodel.models import StructModel
from numba.core.types.containers import NamedTuple
from numba.core.types.npytypes import Array


class Passed(llvm.LoadInstr):  # type: ignore[misc]
    """A tuple, or a member of one, that its caller holds. Members are read on entry, if they are used."""

    def __init__(self, builder: Any, address: Any) -> None:
        super().__init__(builder.block, address)
        self.address, self._members = address, dict[int, Passed]()
        builder._insert(self)

    def member(self, builder: Any, index: int) -> "Passed":
        if index not in self._members:
            with builder.goto_entry_block():
                self._members[index] = Passed(builder, cgutils.gep_inbounds(builder, self.address, 0, index))
        return self._members[index]


def _by_address(model: Any) -> bool:
    kind = model.fe_type
    return isinstance(kind, NamedTuple) and any(isinstance(each, Array) for each in kind)


# In place of these methods of numba's `TupleModel`.
def get_argument_type(model: Any) -> Any:
    return model.get_value_type().as_pointer() if _by_address(model) else StructModel.get_argument_type(model)


def as_argument(model: Any, builder: Any, value: Any) -> Any:
    if not _by_address(model):
        return StructModel.as_argument(model, builder, value)
    return value.address if isinstance(value, Passed) else cgutils.alloca_once_value(builder, value)


def from_argument(model: Any, builder: Any, value: Any) -> Any:
    if not _by_address(model):
        return StructModel.from_argument(model, builder, value)
    if "alwaysinline" not in builder.function.attributes:
        value.add_attribute("noalias")
    return Passed(builder, value)
