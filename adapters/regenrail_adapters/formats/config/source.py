"""The text of a TOML file, so that an error can show the line at fault and how to mend it."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from regenrail_common.errors import InputError

_POSITION = re.compile(r"\s*\(at (?:line (\d+), column \d+|end of document)\)")
_HEADING = re.compile(r"\s*(\[\[?)([^\[\]=]+)\]\]?\s*(?:#.*)?")
_KEY = re.compile(r"""\s*([\w."' -]+?)\s*=""")
_CURES = {
    r"[“”„\u2018\u2019]": 'Write straight quotes, as in "Market", and not curly ones.',
    r'=.*"[^"]*\\': "A backslash is special in double quotes. Write the path with / instead, or "
    "put it in single quotes.",
    r"=\s*[-+]?\d{1,3}(?:[, .'\u2019]\d{3})+\s*$": "Write the number with no thousands mark, as "
    "in 150000, and with a point for decimals.",
    r"=\s*[-+]?\d+,\d+\s*$": "Write a decimal point, as in 0.85.",
    r"=\s*[-+]?\.\d": "Write a zero before the point, as in 0.85.",
    r"=\s*\d\d?:\d\d\s*$": 'Put the time in quotes, as in "07:30".',
    r"=\s*[-+]?0\d": "Write a number with no leading zero, and an id in quotes.",
    r"=\s*[-+]?[\d._]+\s*[^\d\s,._\]}]": "Write the number alone. Its unit is the one in the key.",
    r"=\s*(?i:true|false|yes|no|on|off)\s*$": "Write true or false, in lower case.",
    r"=\s*$": "Give the key a value, or put a # before it.",
    r'^[^"]*(?:"[^"]*"[^"]*)*"[^"]*$': "Close the quotes.",
    r"""=\s*\[?\s*(?:[^\W\d]|[./])""": 'Put text in quotes, as in "dc750" or ["A", "B"].',
    r'=\s*"[^"]*"\s*,': 'Put a list in square brackets, as in ["A", "B"].',
    r"^\s*(?:;|//)": "Start a comment with #.",
    r"^\s*[\w. ]+(?::|$)": "Write key = value, or start a comment with #.",
}
"""What a line looks like, and its cure. The first that fits is given."""


def syntax_error(file_name: str, text: str, error: Exception) -> InputError:
    """The error for a text that the TOML parser has refused."""
    lines, position = text.rstrip().split("\n"), _POSITION.search(str(error))
    words = _POSITION.sub("", str(error))
    if position is None:
        return InputError(file_name, f"this is not valid TOML ({words[:200]}). Correct it.")
    number = min(int(position[1] or len(lines)), len(lines))
    line = lines[number - 1].strip()[:200]
    code = re.sub(r"""\s+#[^"']*$""", "", line)
    if "twice" in words or "overwrite" in words:
        cure = "This is given twice. Keep one, and put all keys of a table under one heading."
    elif "Unclosed" in words and ("array" in words or "inline" in words):
        cure = "Close the brackets, here or above, and put a comma between entries."
    else:
        cures = (cure for pattern, cure in _CURES.items() if re.search(pattern, code))
        cure = next(cures, f"{words}. Correct it.")
    return InputError(f"{file_name}, line {number}", f"`{line}` is not valid TOML. {cure}")


@contextmanager
def showing_lines(file_name: str, text: str) -> Iterator[None]:
    """Add the line's number and text to any error whose place is a key of this file."""
    try:
        yield
    except InputError as error:
        file, _, path = error.place.rpartition(", ")
        lines = dict(_lines_by_path(text)) if file == file_name else {}
        while path and path not in lines:  # A key inside braces is on the line of the outer one.
            path = path[: max(path.rfind("."), path.rfind("["), 0)]
        if not path:
            raise
        raise type(error)(error.place, f"{error.cause} {lines[path]}") from None


def _lines_by_path(text: str) -> Iterator[tuple[str, str]]:
    """Each heading's and key's path, as ``tracks[2].length_m``, with a sentence that quotes it."""
    table, counts = "", Counter[str]()
    for number, line in enumerate(text.split("\n"), 1):
        if heading := _HEADING.fullmatch(line):
            path = table = _path(heading[2])
            if heading[1] == "[[":
                counts[table] += 1
                path = table = f"{table}[{counts[table]}]"
        elif key := _KEY.match(line):
            path = f"{table}.{_path(key[1])}".lstrip(".")
        else:
            continue
        yield path, f"See line {number}: `{line.strip()[:100]}`"


def _path(keys: str) -> str:
    return re.sub(r"""[\s"']""", "", keys)
