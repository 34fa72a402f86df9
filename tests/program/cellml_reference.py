"""Integrates a CellML 1.0 file with SciPy, as a reference that shares nothing with the program.

Connected variables must have the same units.
"""

import graphlib
import math
import re
from xml.etree import ElementTree

import numpy as np
from scipy.integrate import solve_ivp

INFIX = {"plus": "+", "minus": "-", "times": "*", "divide": "/", "power": "**", "eq": "==", "lt": "<", "leq": "<=",
         "gt": ">", "geq": ">=", "and": "and", "or": "or"}
FUNCTIONS = {"exp": math.exp, "ln": math.log, "root": math.sqrt, "floor": math.floor, "abs": abs,
             "tanh": math.tanh}


def tag(element):
    return element.tag.split("}")[-1]


def expression(node, symbol):
    """MathML as Python."""
    if tag(node) == "ci":
        return symbol(node.text.strip())
    if tag(node) == "cn":
        return f"({float('e'.join([node.text.strip()] + [sep.tail.strip() for sep in node]))})"
    if tag(node) == "piecewise":
        parts = [[expression(child, symbol) for child in piece] for piece in node]
        return "(" + " else ".join(" if ".join(part) for part in parts) + ")"
    operator, operands = tag(node[0]), [expression(child, symbol) for child in node[1:]]
    if operator in FUNCTIONS:
        return f"{operator}({operands[0]})"
    if operator == "minus" and len(operands) == 1:
        return f"(-{operands[0]})"
    return "(" + f" {INFIX[operator]} ".join(operands) + ")"


class Model:
    def __init__(self, file, stimulus, constants=None):
        """`stimulus` names the membrane's variable, if any, whose equation integrate() replaces.

        `constants` gives other values, by component and name.
        """
        root = ElementTree.parse(file).getroot()
        components = {component.get("name"): component for component in root.findall("{*}component")}
        variables = {(name, variable.get("name")): variable
                     for name, component in components.items() for variable in component.findall("{*}variable")}
        source = {}
        for connection in root.findall("{*}connection"):
            ends = connection.find("{*}map_components")
            for pair in connection.findall("{*}map_variables"):
                a, b = ((ends.get(f"component_{k}"), pair.get(f"variable_{k}")) for k in (1, 2))
                source.setdefault(a, set()).add(b)
                source.setdefault(b, set()).add(a)
        symbols = {}
        for number, first in enumerate(variables):
            pending = [first]
            while pending:
                key = pending.pop()
                if key not in symbols:
                    symbols[key] = f"x{number}"
                    pending += source.get(key, ())

        values = {symbols[key]: variable.get("initial_value") for key, variable in variables.items()
                  if variable.get("initial_value")}
        rates, self.initial = {}, {}
        for name, component in components.items():
            for _, left, right in component.findall("{*}math/{*}apply"):
                formula = expression(right, lambda variable: symbols[name, variable])
                if tag(left) == "ci":
                    values[symbols[name, left.text.strip()]] = formula
                else:
                    state = left[2].text.strip()
                    self.initial[state] = float(values.pop(symbols[name, state]))
                    rates[symbols[name, state]] = formula
        if stimulus:
            values[symbols["membrane", stimulus]] = "stimulus"
        values.update({symbols[key]: repr(value) for key, value in (constants or {}).items()})

        order = graphlib.TopologicalSorter({name: re.findall(r"x\d+", formula) for name, formula in values.items()})
        lines = [f"{', '.join(rates)} = y", *(f"{name} = {values[name]}" for name in order.static_order()
                                              if name in values), f"return [{', '.join(rates.values())}]"]
        scope = dict(FUNCTIONS)
        exec("\n    ".join(["def rates(t, y, stimulus):", *lines]), scope)
        self.rates = scope["rates"]

    def integrate(self, times, start, duration, amplitude):
        """Each state at `times`, with one pulse. All in the file's units."""
        y, rows = list(self.initial.values()), np.empty((len(self.initial), len(times)))
        edges = [0, start, start + duration, times[-1]]
        for begin, end, stimulus in zip(edges, edges[1:], (0, amplitude, 0)):
            piece = solve_ivp(self.rates, (begin, end), y, "LSODA", dense_output=True, args=(stimulus,),
                              rtol=1e-9, atol=1e-12)
            assert piece.success, piece.message
            inside = (times >= begin) & (times <= end)
            rows[:, inside], y = piece.sol(times[inside]), piece.y[:, -1]
        return dict(zip(self.initial, rows))
