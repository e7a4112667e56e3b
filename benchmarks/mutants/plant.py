"""Prints Cosmic Ray's mutants of the files named, as JSON. It runs in Cosmic Ray's environment."""

import copy
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.plugins import get_operator

# One slip for each operator. Most of its other ten, such as << for +, only raise a TypeError.
ARITHMETIC = (
    "Add_Sub Sub_Add Mul_Div Div_Mul FloorDiv_Mul Mod_Mul Pow_Mul BitAnd_BitOr BitOr_BitAnd"
)
COMPARISONS = "Eq_NotEq NotEq_Eq Lt_LtE LtE_Lt Gt_GtE GtE_Gt Is_IsNot IsNot_Is"
OPERATORS = [
    *(f"ReplaceBinaryOperator_{name}" for name in ARITHMETIC.split()),
    *(f"ReplaceComparisonOperator_{name}" for name in COMPARISONS.split()),
    *(f"ReplaceUnaryOperator_Delete_{name}" for name in ("USub", "Invert", "Not")),
    "NumberReplacer",
    "ReplaceAndWithOr",
    "ReplaceOrWithAnd",
    "ReplaceTrueWithFalse",
    "ReplaceFalseWithTrue",
    "ReplaceContinueWithBreak",
]


def mutants(path: str) -> Iterator[dict[str, object]]:
    """Each replaces the text between two positions, which are a line and a column."""
    operators = [get_operator(f"core/{name}")() for name in OPERATORS]
    for node in ast_nodes(get_ast(Path(path).read_text(encoding="utf-8"))):
        for operator in operators:
            for index, _ in enumerate(operator.mutation_positions(node)):
                text = operator.mutate(_copy(node), index).get_code(include_prefix=False).strip()
                yield {"path": path, "start": node.start_pos, "end": node.end_pos, "text": text}


def _copy(node: Any) -> Any:
    """Some operators change the node that they are given. The rest of the tree is shared."""
    return copy.deepcopy(node, {id(node.parent): node.parent})


if __name__ == "__main__":
    json.dump([mutant for path in sys.argv[1:] for mutant in mutants(path)], sys.stdout)
