"""YAML read as plain text values that remember their lines, with `${...}` filled in."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import yaml

from monitor.common.errors import InputError
from monitor.common.records import path_from

MAX_BYTES = 10 * 1024 * 1024
MAX_VALUES = 1_000_000
MAX_DEPTH = 30
MAX_SECRET_BYTES = 64 * 1024

_REFERENCE = re.compile(r"\$\$\{|\$\{([^}]*)\}")
_NULL = "tag:yaml.org,2002:null"
_MERGE = "tag:yaml.org,2002:merge"

Location = Sequence[str | int]


class YamlDocument:
    """Scalars stay as typed: YAML would make 2.10 into 2.1, 9:00 into 540 and NO into false."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._values_read = 0
        self.root = self._compose()

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}")

    def value(self, node: yaml.Node, depth: int = 0) -> object:
        self._values_read += 1
        if self._values_read > MAX_VALUES or depth > MAX_DEPTH:
            raise self.error(_line(node), "the aliases or the nesting here go too far")
        if isinstance(node, yaml.MappingNode):
            entries = self.entries(node).items()
            return {key: self.value(child, depth + 1) for key, (_, child) in entries}
        if isinstance(node, yaml.SequenceNode):
            return [self.value(child, depth + 1) for child in node.value]
        if node.tag == _NULL:
            return None
        return _REFERENCE.sub(lambda found: self._fill(found, _line(node)), node.value)

    def entries(self, node: yaml.Node, depth: int = 0) -> dict[str, tuple[int, yaml.Node]]:
        """A mapping's values by key, each with its key's line. `<<` merges are applied."""
        if not isinstance(node, yaml.MappingNode) or depth > MAX_DEPTH:
            raise self.error(_line(node), "expected lines of the form `key: value` here")
        merged: dict[str, tuple[int, yaml.Node]] = {}
        own: dict[str, tuple[int, yaml.Node]] = {}
        for key, child in node.value:
            self._values_read += 1
            if self._values_read > MAX_VALUES:
                raise self.error(_line(node), "the aliases here go too far")
            if key.tag == _MERGE:
                for base in child.value if isinstance(child, yaml.SequenceNode) else [child]:
                    merged = self.entries(base, depth + 1) | merged
            elif not isinstance(key, yaml.ScalarNode):
                raise self.error(_line(key), "a key must be a plain word")
            elif key.value in own:
                first = own[key.value][0]
                raise self.error(_line(key), f"`{key.value}` is already set on line {first}")
            else:
                own[key.value] = (_line(key), child)
        return merged | own

    def locate(self, location: Location) -> tuple[int, list[str]]:
        """The line of the deepest part of `location` that the file has, and the keys to it."""
        node, line, keys = self.root, _line(self.root), []
        for part in location:
            if isinstance(node, yaml.SequenceNode):
                if isinstance(part, int) and part < len(node.value):
                    node = node.value[part]
                    line = _line(node)
            elif isinstance(node, yaml.MappingNode) and part in (entries := self.entries(node)):
                line, node = entries[str(part)]
                keys.append(str(part))
        return line, keys

    def _compose(self) -> yaml.Node:
        try:
            with self.path.open("rb") as file:
                content = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"{self.path}: {error.strerror}") from None
        if len(content) > MAX_BYTES:
            raise InputError(f"{self.path}: a configuration may be at most 10 MB")
        # The parser's own messages quote the line, which may hold a secret.
        try:
            root: yaml.Node | None = yaml.compose(content, Loader=yaml.SafeLoader)
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except yaml.reader.ReaderError as error:
            line = content.count(b"\n", 0, error.position) + 1
            raise self.error(line, "unreadable character; save the file as UTF-8") from None
        except RecursionError:
            raise InputError(f"{self.path}: the nesting goes too far") from None
        if root is None:
            raise self.error(1, "the file is empty; it needs at least `projects`")
        return root

    def _syntax_error(self, error: yaml.MarkedYAMLError) -> InputError:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = f"not valid YAML: {error.problem}"
        if "'\\t'" in cause:
            cause = "not valid YAML: indent with spaces, not tabs"
        elif error.context_mark and error.context_mark.line + 1 != line:
            cause += f" ({error.context} that begins on line {error.context_mark.line + 1})"
        return self.error(line, cause)

    def _fill(self, found: re.Match[str], line: int) -> str:
        reference = found[1]
        if reference is None:
            return "${"
        if reference.startswith("file:"):
            return self._read_secret(reference.removeprefix("file:"), line)
        name, has_default, default = reference.partition(":-")
        if value := os.environ.get(name):
            return value
        if has_default:
            return default
        raise self.error(line, f"the environment variable {name} is not set")

    def _read_secret(self, name: str, line: int) -> str:
        try:
            with path_from(self.path.parent, name).open("rb") as file:
                content = file.read(MAX_SECRET_BYTES + 1)
            if len(content) > MAX_SECRET_BYTES:
                raise self.error(line, f"{name} is over 64 KB, too large for a secret")
            return content.decode("utf-8-sig").strip()
        except OSError as error:
            raise self.error(line, f"cannot read {name}: {error.strerror}") from None
        except UnicodeDecodeError:
            raise self.error(line, f"{name} is not UTF-8 text") from None


def _line(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1
