"""Drop the branches that an entry point's assumptions rule out, and so the kernels that only they call."""

from typing import Any

from numba.core import ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions, get_definition, guard

from hindtrack.numeric.jit import Assumptions


@register_pass(mutates_CFG=True, analysis_only=False)
class Pruning(FunctionPass):  # type: ignore[misc]
    _name = "hindtrack_pruning"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code, has_changed = state.func_ir, False
        while _decide_branches(code, state.assumed):
            for label in compute_cfg_from_blocks(code.blocks).dead_nodes():
                del code.blocks[label]
            code._definitions, has_changed = build_definitions(code.blocks), True
        return has_changed


def _decide_branches(code: Any, assumed: Assumptions) -> bool:
    has_changed = False
    for block in code.blocks.values():
        branch = block.terminator
        if isinstance(branch, ir.Branch) and (holds := _value(code, branch.cond, assumed)) is not None:
            block.body[-1] = ir.Jump(branch.truebr if holds else branch.falsebr, branch.loc)
            has_changed = True
    return has_changed


def _value(code: Any, item: Any, assumed: Assumptions, within: tuple[str, ...] = ()) -> Any:
    """The one whole number that a variable or an expression can be, or None."""
    if isinstance(item, ir.Var) and item.name not in within:
        held = {_value(code, each, assumed, (*within, item.name)) for each in code._definitions[item.name]}
        return held.pop() if len(held) == 1 else None
    if isinstance(item, ir.Const | ir.Global):
        return item.value if isinstance(item.value, int) else None
    if not isinstance(item, ir.Expr):
        return None
    if item.op == "getattr":
        record = guard(get_definition, code, item.value)
        is_field = isinstance(record, ir.Expr) and record.op == "getattr"
        return dict(assumed).get(f"{record.attr if is_field else item.value.name}.{item.attr}")
    if item.op == "call" and getattr(guard(get_definition, code, item.func), "value", None) is bool:
        function, operands = bool, item.args
    elif item.op in ("binop", "unary"):
        function, operands = item.fn, [item.lhs, item.rhs] if item.op == "binop" else [item.value]
    else:
        return None
    values = [_value(code, operand, assumed, within) for operand in operands]
    return None if None in values else function(*values)
