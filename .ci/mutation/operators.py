"""Lists the mutants of a Rust file, with the operators that cargo-mutants uses.

Each is written so that it can be switched on at run time, which lets one build hold them all.
Constants cannot be switched, so they are left alone, as are tests and the insides of macros.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import tree_sitter_rust
from tree_sitter import Language, Node, Parser

SWAPS = {
    "==": "!=",
    "!=": "==",
    "&&": "||",
    "||": "&&",
    "<": "== > <=",
    ">": "== < >=",
    "<=": ">",
    ">=": "<",
    "+": "- *",
    "-": "+ /",
    "*": "+ /",
    "/": "% *",
    "%": "/ +",
    "<<": ">>",
    ">>": "<<",
    "&": "| ^",
    "|": "& ^",
    "^": "& |",
}
INTEGERS = {"u8", "u16", "u32", "u64", "u128", "usize", "i32", "i64", "isize"}
CONSTANT = {"const_item", "static_item", "const_block", "type_arguments", "array_type"}


@dataclass(frozen=True)
class Mutant:
    """Bytes `start..end` of `path` become `before`, themselves, then `after`.

    `ON` in either stands for whether the mutant is switched on.
    """

    path: str
    line: int
    what: str
    start: int
    end: int
    before: str
    after: str = ""

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: {self.what}"


def text(node: Node | None) -> str:
    return node.text.decode() if node and node.text else ""


def values(kind: Node | None) -> list[str]:
    """Simple values of a type, for a function to return at once."""
    name = text(kind)
    if kind is None or name == "()":
        return ["()"]
    if name in INTEGERS:
        return ["0", "1"]
    if kind.type == "generic_type":
        outer = text(kind.child_by_field_name("type"))
        arguments = kind.named_children[-1].named_children
        first = next((one for one in arguments if one.type != "lifetime"), None)
        if outer.endswith(("Result", "Io")):
            return [f"Ok({value})" for value in values(first)]
        if outer == "Option":
            return ["None", *(f"Some({value})" for value in values(first))]
        if outer == "Vec":
            return ["vec![]", *(f"vec![{value}]" for value in values(first))]
    simple = {
        "bool": ["true", "false"],
        "f64": ["0.0", "1.0", "-1.0"],
        "&str": ['""', '"xyzzy"'],
        "fmt::Result": ["Ok(())"],
    }
    return simple.get(name, ["Default::default()"])


def is_exempt(node: Node) -> bool:
    if node.type in CONSTANT:
        return True
    if any(c.type == "function_modifiers" and "const" in text(c) for c in node.children):
        return True
    before = node.prev_named_sibling
    while before and before.type == "attribute_item":
        if text(before) in ("#[cfg(test)]", "#[test]"):
            return True
        before = before.prev_named_sibling
    return False


def mutants_at(path: str, node: Node) -> Iterator[Mutant]:
    line, field = node.start_point.row + 1, node.child_by_field_name
    brief = " ".join(text(node).split())[:70]

    def instead(target: Node, what: str, other: str) -> Mutant:
        span = target.start_byte, target.end_byte
        return Mutant(path, line, what, *span, "(if !ON { ", f" }} else {{ {other} }})")

    if node.type == "function_item" and (body := field("body")):
        for value in values(field("return_type")):
            what, at = f"{text(field('name'))} returns {value}", body.start_byte + 1
            yield Mutant(path, line, what, at, at, f" if ON {{ return {value}; }}")
    elif node.type in ("binary_expression", "compound_assignment_expr"):
        old, assigns = text(field("operator")), node.type != "binary_expression"
        for swap in SWAPS.get(old[:-1] if assigns else old, "").split():
            new = swap + "=" * assigns
            other = f"({text(field('left'))}) {new} ({text(field('right'))})"
            yield instead(node, f"{old} becomes {new} in `{brief}`", other)
    elif node.type == "unary_expression" and brief[0] in "!-":
        yield instead(node, f"{brief[0]} is dropped from `{brief}`", text(node)[1:])
    elif node.type == "match_arm" and (pattern := field("pattern")) and node.parent:
        arms = [text(arm.child_by_field_name("pattern")) for arm in node.parent.children]
        if guard := pattern.child_by_field_name("condition"):
            for value in ("true", "false"):
                yield instead(guard, f"the guard of `{brief}` is {value}", value)
        elif "_" in arms and text(pattern) != "_":
            at = pattern.end_byte
            yield Mutant(path, line, f"the arm `{brief}` is dropped", at, at, " if !ON")


def mutants(path: str, source: bytes) -> Iterator[Mutant]:
    pending = [Parser(Language(tree_sitter_rust.language())).parse(source).root_node]
    while pending:
        node = pending.pop()
        if not is_exempt(node):
            yield from mutants_at(path, node)
            pending.extend(reversed(node.named_children))
