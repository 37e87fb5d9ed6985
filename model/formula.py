"""A formula as a notice prints it, held as a tree."""

from typing import Literal, Self

from pydantic import model_validator

from .base import Amount, Frozen


class Formula(Frozen):
    """A number, a named input such as `cum_price`, or an operator over two formulas."""

    value: Amount | None = None
    name: str | None = None
    op: Literal["+", "-", "*", "/"] | None = None
    left: "Formula | None" = None
    right: "Formula | None" = None

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        kinds = sum(part is not None for part in (self.value, self.name, self.op))
        if kinds != 1 or (self.op and not (self.left and self.right)):
            raise ValueError("a formula is a value, a name, or an op with left and right")
        return self

    def names(self) -> set[str]:
        if self.left and self.right:
            return self.left.names() | self.right.names()
        return {self.name} if self.name else set()

    def __str__(self) -> str:
        if not (self.left and self.right):
            return self.name.replace("_", " ") if self.name else f"{self.value:f}"
        binds = self.op in ("*", "/")
        left = f"({self.left})" if binds and self.left.op in ("+", "-") else str(self.left)
        right = f"({self.right})" if self.right.op and self.op != "+" else str(self.right)
        return f"{left} {'x' if self.op == '*' else self.op} {right}"
