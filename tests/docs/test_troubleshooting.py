"""The troubleshooting page quotes every warning and every reason for exit code 3, and no other."""

import ast
import re

from tests.samples import ROOT

PAGE = (ROOT / "docs" / "troubleshooting.md").read_text()
QUOTED = [
    q for row in re.findall(r"^\| (`.*?`) \|", PAGE, re.M) for q in re.findall("`(.*?)`", row)
]
FAILURES = (
    "SolverError",
    "StepFailure",
    "Crawl",
    "CellLimit",
    "Unsettled",
    "PushedThrough",
    "_Rejection",
)
# These yield the texts of warnings, to which the recorder adds the word.
WARNERS = (
    "checks/before/case.py",
    "plan/regions.py",
    "checks/before/locking.py",
    "checks/after/curve.py",
    "checks/before/coarse_input.py",
    "checks/after/last_state.py",
)


def text_of(node):
    """A string, with ... for what an f-string fills in; empty for any other node."""
    if isinstance(node, ast.JoinedStr):
        return "".join(text_of(part) or "..." for part in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""


def strings_in(node):
    """The whole ones, and not the parts of f-strings."""
    if text := text_of(node):
        return [text]
    return [text for child in ast.iter_child_nodes(node) for text in strings_in(child)]


def messages_in(path, tree):
    yield from (text for text in strings_in(tree) if re.match("[Ww]arning: ", text))
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in FAILURES and node.args:
            yield text_of(node.args[0])
        elif isinstance(node, ast.Yield) and path.as_posix().endswith(WARNERS):
            yield text_of(node.value)


TREES = {path: ast.parse(path.read_text()) for path in (ROOT / "dmodel").rglob("*.py")}


def test_every_message_is_explained():
    messages = {text for path, tree in TREES.items() for text in messages_in(path, tree)}
    # Those of fewer words only pass on another message.
    own = [text for text in messages if len(re.findall("[a-z]+", text)) > 2]
    assert len(own) > 30
    assert [text for text in own if not any(quote in text for quote in QUOTED)] == []


def test_every_quotation_is_in_the_code():
    texts = "\n".join(text for tree in TREES.values() for text in strings_in(tree))
    assert [quote for quote in QUOTED if quote not in texts] == []
