"""Which cells of a notebook a cell depends on, found without running any.

A cell depends on the cell that last bound each name that it reads, and on those that have since
changed the object in place. To read the name of a function is also to read, at that moment, the
names that the function takes from the notebook. A change is seen by its form, such as `m.x = 1`,
`m.x.fix(1)` or `solvers.solve(m)`. One that is made under another name for the object is not.
"""

import ast
import dis
from functools import cache
from types import CodeType

# The arguments, by position, that a call changes although its result is used.
CHANGERS = {"next": {0}, "solvers.solve": {0}, "rs.solve_model": {0}}
ONLY_SHOW = {"claim", "table", "print", "show"}


def suppliers(cells):
    """For each cell's id, the pairs of a name that it reads and a cell that made its value."""
    makers, takes, changers, found = {}, {}, dict(CHANGERS), {}
    for cell in cells:
        found[cell.id] = set()
        for statement, steps in _statements(cell.source):
            for step, name in steps:
                if step == "bind":
                    makers[name] = {cell.id}
                    takes[name] = _taken_later(statement, steps)
                else:
                    read = _with_what_they_take({name}, takes)
                    found[cell.id] |= {(n, by) for n in read for by in makers.get(n, ())}
            changed = set(_changed(statement, changers))
            if isinstance(statement, ast.FunctionDef):
                arguments = enumerate(statement.args.args)
                changers[statement.name] = {i for i, given in arguments if given.arg in changed}
                changed &= takes[statement.name]
            for name in changed & makers.keys():
                makers[name].add(cell.id)
        found[cell.id] = {(name, by) for name, by in found[cell.id] if by != cell.id}
    return found


@cache
def _statements(source):
    """Each statement, with what it does to the notebook's names, in the order of its bytecode."""
    codes = ((s, compile(ast.Module([s], []), "cell", "exec")) for s in ast.parse(source).body)
    return [(statement, list(_steps(code))) for statement, code in codes]


def _steps(code, inside=False):
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from _steps(step.argval, inside=True)
        elif step.opname in ("LOAD_NAME", "LOAD_GLOBAL"):
            yield "take" if inside else "read", step.argval
        elif step.opname in ("STORE_NAME", "DELETE_NAME", "STORE_GLOBAL"):
            yield "bind", step.argval


def _taken_later(statement, steps):
    """What the functions that a statement makes will read when they are called."""
    kinds = ast.FunctionDef | ast.ClassDef | ast.Lambda
    if any(isinstance(node, kinds) for node in ast.walk(statement)):
        return {name for step, name in steps if step == "take"}
    return set()


def _with_what_they_take(names, takes):
    more = names.union(*(takes.get(name, ()) for name in names))
    return names if more == names else _with_what_they_take(more, takes)


def _changed(statement, changers):
    """The names whose objects a statement may change in place."""
    for node in ast.walk(statement):
        match node:
            case (
                ast.Attribute(ctx=ast.Store() | ast.Del())
                | ast.Subscript(ctx=ast.Store() | ast.Del())
            ):
                yield _root(node)
            case ast.Expr(ast.Call() as call) if ast.unparse(call.func) not in ONLY_SHOW:
                # Its result is not used, so it is called for what it changes.
                owner = call.func.value if isinstance(call.func, ast.Attribute) else None
                yield from map(_root, [owner, *call.args])
            case ast.Call() if ast.unparse(node.func) in changers:
                positions = changers[ast.unparse(node.func)]
                yield from (_root(given) for i, given in enumerate(node.args) if i in positions)
            case ast.Call(func=ast.Attribute(attr="pop" | "setdefault")):
                yield _root(node.func)
            case ast.Name("rng"):  # a draw moves a generator on
                yield "rng"


def _root(node):
    """`m`, of `m.x[0].fix`. What a call returns has no name."""
    while isinstance(node, ast.Attribute | ast.Subscript):
        node = node.value
    return node.id if isinstance(node, ast.Name) else None
