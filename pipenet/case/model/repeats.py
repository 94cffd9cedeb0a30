"""Refusing a block that aliases and parameters make far larger than it is written, before the cost of reading it."""

from collections.abc import Mapping

from pipenet.fields.reader import LONGEST_CHAIN, Reader, parameter_name
from pipenet.files.document import Unchecked
from pipenet.files.problems import CHARACTERS_PER_VALUE, allowed_repeats
from pipenet.messages import BadValue, shortened

# A check or a condition costs a hundred times what a pattern's factor does, so far fewer may be repeated.
_FREE_REPEATS = 100_000
_REPEATS_PER_VALUE = 20
_DEEPEST = 100


class Sizes:
    """Counts values as they would be if written out, in a time that follows those that really are."""

    def __init__(self, parameters: Mapping[str, object]) -> None:
        self._parameters = parameters
        self._known: dict[int, tuple[int, object]] = {}  # Holding a value keeps its id its own.
        self.written = 0

    def of(self, value: object, depth: int = 0) -> int:
        """Raises BadValue for parameters that hold themselves, or each other too deeply."""
        typed = value
        for _ in range(LONGEST_CHAIN):  # Reading refuses a longer chain.
            if (name := parameter_name(value)) is None or name not in self._parameters:
                break
            value = self._parameters[name]
        if not isinstance(value, dict | list) or isinstance(value, Unchecked):
            return 1
        if id(value) not in self._known:
            if depth > _DEEPEST and self._parameters:
                raise BadValue("too-deep", f"is nested more than {_DEEPEST} deep through its parameters")
            self._known[id(value)] = 0, value
            size = 1 + (sum(len(str(key)) for key in value) // CHARACTERS_PER_VALUE if isinstance(value, dict) else 0)
            self.written += size + len(value)
            for item in value.values() if isinstance(value, dict) else value:
                size += 1 if type(item) is str and item[:1] != "$" else self.of(item, depth + 1)
            self._known[id(value)] = size, value
        if not (size := self._known[id(value)][0]):
            raise BadValue("parameter-cycle", f'uses "{shortened(typed)}", which leads back to itself')
        return size


def is_within_limit(key: str, block: object, reader: Reader) -> bool:
    """If not, the reader has the error."""
    sizes = Sizes(reader.parameters)
    try:
        repeats = sizes.of(block) - sizes.written
    except BadValue as problem:
        reader.complain(problem.code, (key,), problem.text, on_key=True)
        return False
    limit = allowed_repeats(sizes.written) if key == "patterns" else _FREE_REPEATS + _REPEATS_PER_VALUE * sizes.written
    if repeats > limit:
        text = f"repeats more than {limit:,} values by aliases and parameters, the limit for a block of its size"
        reader.complain("too-many-aliases", (key,), text, on_key=True)
    return repeats <= limit
