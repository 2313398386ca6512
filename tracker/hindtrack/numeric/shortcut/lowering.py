"""Translate kernels into fewer LLVM instructions than numba does, with the same meaning.

Numba passes each variable and each array through memory, and takes tuples apart and rebuilds them at
every call. LLVM undoes all that, but to write, parse and undo it takes longer than to optimise the rest.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any

from llvmlite import ir as llvm
from numba.core import analysis, cgutils, ir, types
from numba.core.lowering import Lower
from numba.core.types.containers import NamedTuple

from hindtrack.numeric.shortcut.passing import Passed

INLINED_BLOCKS = 40  # a longer kernel takes long to optimise into its caller, and gains little by it. Judged

_PURE = (
    *(llvm.InsertValue, llvm.ExtractValue, llvm.LoadInstr, llvm.GEPInstr),
    *(llvm.CompareInstr, llvm.SelectInstr, llvm.CastInstr),
)


class LeanLower(Lower):  # type: ignore[misc]
    def init(self) -> None:
        super().init()
        self._constant, self._values = _set_once(self.func_ir.blocks), dict[str, Any]()
        self._borrowed = set[str]()  # the caller keeps these alive, so their references need no counting
        self._labels = {id(block): at for at, block in self.blocks.items()}

    def lower_function_body(self) -> Any:
        self.builder.__class__ = _Builder
        tail = super().lower_function_body()
        _drop_unused(self.function)
        if len(self.function.blocks) > INLINED_BLOCKS and "alwaysinline" not in self.function.attributes:
            self.function.attributes.add("noinline")
        for result in self.function.args[:2]:  # else each inlining marks all the memory that it touches
            result.attributes.discard("noalias")
        return tail

    def post_block(self, block: Any) -> None:
        super().post_block(block)
        if any(to <= self._labels[id(block)] for to in block.terminator.get_targets()):
            self.builder.block.terminator.set_metadata("llvm.loop", _short_loop(self.module))

    def lower_inst(self, statement: Any) -> None:
        is_constant = isinstance(statement, ir.Assign) and statement.target.name in self._constant
        if is_constant and (value := self._borrow(statement.value, statement.target.name)) is not None:
            self._values[statement.target.name] = value
            self._borrowed.add(statement.target.name)
        else:
            super().lower_inst(statement)

    def _borrow(self, source: Any, name: str) -> Any:
        """The value, if it is an argument or a member of one, and needs no conversion."""
        wanted = self.typeof(name)
        if isinstance(source, ir.Arg) and self.typeof(f"arg.{source.name}") == wanted:
            return self.fnargs[source.index]
        if isinstance(source, ir.Var) and source.name in self._borrowed:
            return self._values[source.name] if self.typeof(source.name) == wanted else None
        if isinstance(source, ir.Expr) and source.op == "getattr" and source.value.name in self._borrowed:
            kind = self.typeof(source.value.name)
            if isinstance(kind, NamedTuple) and kind[at := kind.fields.index(source.attr)] == wanted:
                return self.builder.extract_value(self._values[source.value.name], at)
        return None

    def lower_call(self, result: Any, call: Any) -> Any:
        if isinstance(self.typeof(call.func.name), types.BoundFunction):
            self.builder.__class__ = llvm.IRBuilder  # methods such as `reshape` need their array in memory
        value = super().lower_call(result, call)
        self.builder.__class__ = _Builder
        return value

    def storevar(self, value: Any, name: str, **details: Any) -> None:
        if self.context.enable_nrt or name not in self._constant:
            super().storevar(value, name, **details)
        if name in self._constant:
            self._values[name] = value

    def loadvar(self, name: str) -> Any:
        return self._values[name] if name in self._values else super().loadvar(name)

    def delvar(self, name: str) -> None:
        if self.context.enable_nrt and name not in self._borrowed:
            super().delvar(name)


def _set_once(blocks: dict[int, Any]) -> set[str]:
    """The variables with one assignment, which is both run and translated before each of their uses."""
    assigned = [
        (each.target.name, at) for at, block in blocks.items() for each in block.find_insts(ir.Assign)
    ]
    times, where = Counter(name for name, _ in assigned), dict(assigned)
    found = {name for name in where if times[name] == 1} - analysis.must_use_alloca(blocks)
    dominators = analysis.compute_cfg_from_blocks(blocks).dominators()
    for at, used in analysis.compute_use_defs(blocks).usemap.items():
        found -= {name for name in used & found if where[name] >= at or where[name] not in dominators[at]}
    return set(found)


def _short_loop(module: Any) -> Any:
    """Metadata that lets LLVM unroll a loop only if its length is known. Other unrolling seldom pays."""
    note = llvm.MDValue(module, [], name=str(len(module.metadata)))
    note.operands = note, module.add_metadata(["llvm.loop.unroll.runtime.disable"])
    return note


class _Builder(llvm.IRBuilder):  # type: ignore[misc]
    def extract_value(self, whole: Any, index: Any, name: str = "") -> Any:
        """Where the tuple was just built, use the value that went into it, with no instruction."""
        first, *rest = index if isinstance(index, list | tuple) else [index]
        while isinstance(whole, llvm.InsertValue) and len(whole.indices) == 1:
            if whole.indices[0] == first:
                return self.extract_value(whole.value, rest) if rest else whole.value
            whole = whole.aggregate
        if isinstance(whole, Passed):
            member = whole.member(self, first)
            return self.extract_value(member, rest) if rest else member
        return super().extract_value(whole, index)

    def store(self, value: Any, address: Any, align: int | None = None) -> Any:
        """Copy a record as a block. LLVM would split its load and its store into one for each byte."""
        is_record = isinstance(value.type, llvm.ArrayType) and value.type.element == llvm.IntType(8)
        if is_record and isinstance(value, llvm.LoadInstr) and value is self.block.instructions[-1]:
            return cgutils.raw_memmove(self, address, value.operands[0], cgutils.intp_t(value.type.count), 1)
        return super().store(value, address, align)


def _drop_unused(function: Any) -> None:
    """Such as the tuples that were built only to be taken apart."""
    used: set[int] = set()
    waiting = [each for block in function.blocks for each in block.instructions if not _is_pure(each)]
    while waiting:
        instruction = waiting.pop()
        for operand in (*instruction.operands, *(pair[0] for pair in getattr(instruction, "incomings", ()))):
            if _is_pure(operand) and id(operand) not in used:
                used.add(id(operand))
                waiting.append(operand)
    for block in function.blocks:
        block.instructions[:] = [
            each for each in block.instructions if id(each) in used or not _is_pure(each)
        ]


def _is_pure(value: Any) -> bool:
    return isinstance(value, _PURE)


def array_maker(usual: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A replacement for numba's `make_array` that makes an `_Array` where it can."""

    def make_array(kind: Any) -> Any:
        def make(context: Any, builder: Any, value: Any = None, ref: Any = None) -> Any:
            if isinstance(builder, _Builder) and ref is None:
                return _Array(context, builder, kind.as_array, value)
            return usual(kind)(context, builder, value=value, ref=ref)

        return make

    return make_array


class _Array:
    """An array's description as a value, with no place in memory.

    It may be filled in only before it is read. LLVM's verifier refuses a field that only one branch fills.
    """

    def __init__(self, context: Any, builder: Any, kind: Any, value: Any) -> None:
        model = context.data_model_manager[kind]
        value = model.get_value_type()(None) if value is None else value
        vars(self).update(_context=context, _builder=builder, _datamodel=model, _whole=value, _is_read=False)

    def __getattr__(self, field: str) -> Any:
        return self._builder.extract_value(self._getvalue(), self._datamodel.get_field_position(field))

    def __setattr__(self, field: str, value: Any) -> None:
        if self._is_read:
            raise NotImplementedError(f"an array's {field} is set after the array is read")
        position = self._datamodel.get_field_position(field)
        vars(self)["_whole"] = self._builder.insert_value(self._whole, value, position)

    def _getvalue(self) -> Any:
        vars(self)["_is_read"] = True
        return self._whole
