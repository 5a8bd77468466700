"""Read a YAML file into plain data, within limits, and without YAML 1.1's surprises.

Keys are always text. Only true and false are booleans, `010` is ten and `1e4` is a number.
"""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from sizepower.errors import InputError
from sizepower.study import limits
from sizepower.text import decoded, read_bytes, with_plain_spaces

_WHOLE = re.compile(r"[-+]?\d+(_\d+)*")
_DECIMAL = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_FOR_NUMBERS = {".inf": "inf", "+.inf": "inf", "-.inf": "-inf", ".nan": "nan"}
_STANDARD_TAG = re.compile(r"tag:yaml\.org,2002:\w+")


def read_yaml(file: Path) -> tuple[dict[str, Any], str]:
    """The mapping in a file, and the file's text."""
    text, guesses = decoded(read_bytes(file, most=limits.FILE_BYTES), file)
    try:
        root = _composed(text)
        content = {} if root is None else _YamlReader(file, text).plain(root, depth=0)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = " ".join(filter(None, [error.context, error.problem]))
        remedy = " Indent with spaces, not tabs." if "'\\t'" in problem else ""
        raise InputError(f"{file}{line}: invalid YAML: {problem}.{remedy}") from None
    except yaml.YAMLError as error:
        raise InputError(f"{file}: invalid YAML: {error}") from None
    except RecursionError:
        raise InputError(f"{file}: nested deeper than the limit of {limits.DEPTH}") from None
    if not isinstance(content, dict):
        raise InputError(f"{file}: expected keys such as `dgps:` and `procedures:` at the top")
    if guesses and not repr(content).isascii():  # comments do not matter
        choices = " or ".join(guesses)
        raise InputError(f"{file}: not UTF-8, and it could be {choices}. Save it as UTF-8.")
    return content, text


def _composed(text: str) -> yaml.Node | None:
    """Non-breaking spaces count as spaces, unless the file is valid only with them."""
    try:
        root: yaml.Node | None = yaml.compose(with_plain_spaces(text), yaml.SafeLoader)
    except yaml.YAMLError:
        if with_plain_spaces(text) != text:
            with suppress(yaml.YAMLError):
                return yaml.compose(text, yaml.SafeLoader)
        raise
    return root


class _YamlReader:
    def __init__(self, file: Path, text: str) -> None:
        self.file, self.text, self.count = file, text, 0

    def as_written(self, node: yaml.ScalarNode) -> str:
        """The text of a scalar, which keeps any non-breaking space between its words."""
        written = self.text[node.start_mark.index : node.end_mark.index]
        written = written[1:-1] if node.style else written
        return written if with_plain_spaces(written) == node.value else str(node.value)

    def refuse(self, node: yaml.Node, problem: str) -> InputError:
        return InputError(f"{self.file}, line {node.start_mark.line + 1}: {problem}")

    def plain(self, node: yaml.Node, depth: int) -> Any:
        self.count += 1
        if self.count > limits.VALUES:
            raise self.refuse(
                node, f"over the limit of {limits.VALUES:,} values once its aliases are expanded"
            )
        if depth > limits.DEPTH:
            raise self.refuse(node, f"nested deeper than the limit of {limits.DEPTH}")
        if not _STANDARD_TAG.fullmatch(node.tag):
            raise self.refuse(node, f"the tag {node.tag} is not allowed")
        if isinstance(node, yaml.MappingNode):
            return self.mapping(node, depth)
        if isinstance(node, yaml.ScalarNode):
            return self.as_written(node) if node.style else _scalar(self.as_written(node))
        return [self.plain(entry, depth + 1) for entry in node.value]

    def mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, Any]:
        written: dict[str, Any] = {}
        inherited: dict[str, Any] = {}
        for key, entry in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise self.refuse(key, "a key must be text; put it in quotes")
            value = self.plain(entry, depth + 1)
            if key.tag.endswith(":merge"):
                for source in value if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise self.refuse(key, "the value of `<<` must be a mapping")
                    inherited = source | inherited
            elif (name := self.as_written(key)) in written:
                raise self.refuse(key, f"duplicate key '{name}': remove or rename one")
            else:
                written[name] = value
        return inherited | written


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _WHOLE.fullmatch(text) and len(text) < 100:
        return int(text)
    if _DECIMAL.fullmatch(text) or text.lower() in _WORDS_FOR_NUMBERS:
        return float(_WORDS_FOR_NUMBERS.get(text.lower(), text))
    return text
