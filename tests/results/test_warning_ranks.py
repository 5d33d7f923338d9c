"""Every warning has a rank, and one that has none is never hidden."""

import ast
import re
from pathlib import Path

from regenrail.results.warning_ranks import RANKS, Rank, ranked, warning_lines
from regenrail.study.outcome import NO_SERVICE

ROOT = Path(__file__).parents[2]
SOURCES = ("plugin/regenrail", "adapters/regenrail_adapters", "common/regenrail_common")
GIVES_A_WARNING = re.compile(r"(\bNotice|warnings\.add|\bwarn)$")


def literals(node):
    """The strings that an expression can be."""
    if isinstance(node, ast.Name) and node.id == "NO_SERVICE":
        return [NO_SERVICE]
    if isinstance(node, ast.IfExp):
        return literals(node.body) + literals(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) else []


def is_message(node):
    if isinstance(node, ast.BinOp):
        return any(map(is_message, (node.left, node.right)))
    if isinstance(node, ast.Tuple) and len(node.elts) == 2:
        return any(text.count(" ") > 6 for text in literals(node.elts[1]))
    if isinstance(node, ast.JoinedStr):
        return any(re.search(r"\w\.( |$)", text) for part in node.values for text in literals(part))
    is_named = isinstance(node, ast.Name) and node.id in ("message", "text", "_KEPT")
    return is_named or any(text.endswith(".") for text in literals(node))


def codes_in(source):
    """The codes that are given to a call, set as a key, or paired with a sentence."""
    nodes = list(ast.walk(ast.parse(source)))
    of_errors = {each for node in nodes if isinstance(node, ast.ClassDef) for each in node.body}
    for node in nodes:
        pairs = []
        if isinstance(node, ast.Call) and GIVES_A_WARNING.search(ast.unparse(node.func)):
            for value in [*node.args[:1], *(k.value for k in node.keywords if k.arg == "code")]:
                yield from literals(value)
        elif isinstance(node, ast.Assign):
            target = node.targets[0]
            if isinstance(target, ast.Subscript) and "warn" in ast.unparse(target.value):
                yield from literals(target.slice)
            elif isinstance(target, ast.Name) and target.id == "code" and node not in of_errors:
                yield from literals(node.value)
        elif isinstance(node, ast.Dict):
            pairs = zip(node.keys, node.values, strict=True)
        elif isinstance(node, ast.Tuple | ast.List) and len(node.elts) == 2:
            pairs = [node.elts]
        for key, value in pairs:
            yield from (text for text in literals(key) if "_" in text and is_message(value))


def test_every_code_in_the_source_has_a_rank_and_every_rank_a_code():
    texts = (p.read_text(encoding="utf-8") for top in SOURCES for p in (ROOT / top).rglob("*.py"))
    found = {code for text in texts for code in codes_in(text) if re.fullmatch("[a-z_]+", code)}
    assert sorted(found - RANKS.keys()) == [], "Give these a rank in results/warning_ranks.py."
    assert sorted(RANKS.keys() - found) == []


def test_the_gravest_come_first_and_an_unknown_code_is_not_folded_away():
    given = ["poor_fit", "runs_too_fast", "a_compilers_own", "whole_minute_times", "rules_broken"]
    groups = ranked((code, code) for code in given)
    assert [(rank.is_folded, messages) for rank, messages in groups] == [
        (False, ["rules_broken"]),
        (False, ["a_compilers_own"]),
        (False, ["whole_minute_times", "runs_too_fast"]),
        (True, ["poor_fit"]),
    ]
    assert warning_lines([("poor_fit", "Rough.")]) == [
        f"{Rank.HARMLESS.value}:",
        "Warning: Rough.",
    ]
