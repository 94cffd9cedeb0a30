"""Turns a file's bytes into text, whichever editor saved them and in whichever encoding."""

import codecs
import re

from pipenet.files.problems import SourceText, refuse, with_plain_line_ends
from pipenet.messages import BadValue, Message, Position, shortened

# Files that go by the first name are nearly always in the second, which is Windows' superset of it.
_SUPERSETS = {"gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949", "big5": "cp950"}
_EXAMPLES = "gbk, big5, shift_jis, cp949, cp1250 or cp1251"
_ASCII = bytes(range(32, 127)) + b"\t\n\r"
# Python's "surrogateescape" gives each byte that is not UTF-8 one of these characters.
_STRAY = re.compile("[\udc80-\udcff]")
_BEYOND_ASCII = re.compile("[^\x00-\x7f]+")
_THREE_BYTES = re.compile("[\u0800-\ud7ff]")
# Windows-1252 leaves five bytes undefined, which are read as Latin-1.
_WINDOWS_1252 = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0x100)}
_STRAYS_AS_1252 = {0xDC00 + byte: character for byte, character in _WINDOWS_1252.items()}


def codec_of(name: str) -> str:
    """Python's name for the encoding of a text file. Raises BadValue."""
    try:
        typed = name.strip().lower()
        codec = codecs.lookup(re.sub(r"^(?:windows|ms)?[-_ ]?(?=[0-9]{3,5}$)", "cp", typed)).name
        codec = _SUPERSETS.get(codec, codec)
        # Python also has codecs that are no encodings of files, such as rot13 and unicode_escape.
        if codec.startswith(("utf-8", "utf-16", "utf-32")) or (
            not codec.endswith(("escape", "idna")) and _ASCII.decode(codec) == _ASCII.decode("ascii")
        ):
            return codec
    except (LookupError, ValueError):
        pass
    raise BadValue(
        "unknown-encoding", f'is "{shortened(name)}", which is no known encoding. Name one such as {_EXAMPLES}.'
    )


def narrow_text(data: bytes, file: str, encoding: str | None) -> tuple[str, list[Message]]:
    """The text of a file that is not UTF-16 or UTF-32, and a note if its encoding was assumed. Raises CaseError.

    A file in UTF-8 is read as that whatever `encoding` says, so that one flag can serve a mixed folder.
    """
    if data.isascii() and not (encoding and b"\x1b" in data):
        return data.decode("ascii"), []
    text = data.decode("utf-8", "surrogateescape")
    strays = len(_STRAY.findall(text))
    codec = encoding and codec_of(encoding)
    if codec and codec.startswith(("utf-16", "utf-32")):
        codec = None
    if not strays:
        return (_read_as(data, file, codec) if codec and _is_utf_8_by_chance(text, data, codec) else text), []
    # Pairs of bytes in other code pages are often UTF-8 by chance, so beside a stray byte only longer sequences count.
    runs = _BEYOND_ASCII.findall(text)
    sound = sum(len(_THREE_BYTES.findall(run) if _STRAY.search(run) else run) for run in runs)
    is_utf_8 = text[0] == "\ufeff" or (codec or "").startswith("utf-8")
    if codec and not is_utf_8 and sound <= 5 * strays:
        return _read_as(data, file, codec), []
    if is_utf_8 or sound >= strays:
        bytes_are = "1 byte is" if strays == 1 else f"{strays:,} bytes are"
        note = (
            f"this file's encoding is UTF-8, but {bytes_are} not. Windows-1252 was assumed there. "
            "Check the text, and save the file as UTF-8. If it is all in another encoding, name that with --encoding."
        )
        repaired = text.translate(_STRAYS_AS_1252)
    else:
        note = (
            "this file is not UTF-8, so its encoding was assumed to be Windows-1252. If its text looks wrong, "
            f"name the right one, such as {_EXAMPLES}, with --encoding or with `encoding` in the case."
        )
        # Two editors can leave a file with lines of each kind.
        repaired = re.sub("[^\x00-\x7f][^\r\n]*", _line_as_1252, text)
    first = _STRAY.search(text)
    assert first is not None
    return repaired, [Message("note", "assumed-encoding", note, _place(text[: first.start()], repaired, file))]


def _line_as_1252(line: re.Match[str]) -> str:
    if not _STRAY.search(line[0]):
        return line[0]
    return line[0].encode("utf-8", "surrogateescape").decode("latin-1").translate(_WINDOWS_1252)


def _is_utf_8_by_chance(text: str, data: bytes, codec: str) -> bool:
    """A few Chinese or Korean characters can also be UTF-8, for rare letters that the code page itself lacks."""
    try:
        other = data.decode(codec)
    except UnicodeDecodeError:
        return False
    if text.isascii():  # ISO-2022 switches between alphabets with escapes.
        return True
    unlikely = (c for c in set(text) if not (c.encode(codec.replace("gb18030", "gbk"), "ignore") or c < "\u0180"))
    return len(other) < len(data) and max(text) < "\u0800" and any(unlikely)


def _read_as(data: bytes, file: str, codec: str) -> str:
    try:
        return data.decode(codec)
    except UnicodeDecodeError as problem:
        place = _place(data[: problem.start].decode(codec, "replace"), data.decode(codec, "replace"), file)
        text = f"this is not text in the encoding {codec}. Name the right encoding, or save the file as UTF-8."
        raise refuse("not-text", text, place) from None


def _place(before: str, whole: str, file: str) -> Position:
    """Where the text that follows `before` stands."""
    lines = with_plain_line_ends(before).split("\n")
    return SourceText(with_plain_line_ends(whole), file).at(len(lines) - 1, len(lines[-1]))


# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_SAMPLE = 4096
_NOT_TEXT = "this is not a text file. Save it as UTF-8."
_END = re.compile(rb"[\r\n][ \t]*\[[ \t]*END[ \t]*\]", re.IGNORECASE)
_PADDING = re.compile(rb"[\x00-\x08\x0e-\x1f]")


def decode(data: bytes, file: str, encoding: str | None = None) -> str:
    """For a glance at a file. Whatever shows its text to the user takes `decode_with_notes`."""
    return decode_with_notes(data, file, encoding)[0]


def decode_with_notes(data: bytes, file: str, encoding: str | None = None) -> tuple[str, list[Message]]:
    """The text, with "\\n" for line ends and no byte-order mark, and a note if its encoding was assumed.

    `encoding` is for a file that is not Unicode. Raises CaseError if it is not text.
    """
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        advice = "this is an office document or an archive. Save a table as CSV, and a case as plain text."
        raise refuse("not-text", advice, Position(file))
    data = _without_padding(data, file)
    wide = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide_encoding(data[:_SAMPLE])
    if not wide and b"\x00" in data[:_SAMPLE]:  # Decoding a large binary file first would take minutes.
        raise refuse("not-text", _NOT_TEXT, Position(file))
    try:
        text, notes = (data.decode(wide), []) if wide else narrow_text(data, file, encoding)
    except UnicodeDecodeError as problem:
        advice = f"the file starts as {str(wide).upper()} text, but byte {problem.start:,} is not. Save it as UTF-8."
        raise refuse("not-text", advice, Position(file)) from None
    except BadValue as problem:
        raise refuse(problem.code, f"encoding {problem.text}", Position(file)) from None
    # DOS programs end a file with Ctrl-Z.
    text = with_plain_line_ends(text).removesuffix("\x1a")
    sample = text[:_SAMPLE]
    if "\x00" in sample or len(_CONTROL.findall(sample)) > 2 + len(sample) // 50:
        raise refuse("not-text", _NOT_TEXT, Position(file))
    if "\x00" in text:
        position = SourceText(text, file).at_offset(text.index("\x00"))
        raise refuse("not-text", "the file holds a zero byte, so it is damaged or is not text", position)
    return text, notes


def _without_padding(data: bytes, file: str) -> bytes:
    """An EPANET file stops at [END], and old programs left zeros or scraps of memory after that.

    Without such a mark, zeros at the end may stand where a crash lost part of the file, so they stay and are refused.
    """
    if not file.lower().endswith(".inp") or not (b"\x00" in data or b"\x1a" in data):
        return data
    if end := _END.search(data):
        padding = _PADDING.search(data, end.end())
        return data[: padding.start()] if padding else data
    for encoding in ("utf-16-le", "utf-16-be"):
        if (start := data.upper().find("\n[END]".encode(encoding))) % 2 == 0:
            return data[: start + 12]
    return data


def _wide_encoding(sample: bytes) -> str | None:
    """With no byte-order mark, UTF-16 and UTF-32 show by where their zero bytes fall."""
    if len(sample) < 2 or b"\x00" not in sample:
        return None
    zeros = [sample[offset::4].count(0) for offset in range(4)]
    quarter = len(sample) // 4
    if quarter and zeros[3] == quarter and zeros[2] > 0.9 * quarter > zeros[0]:
        return "utf-32-le"
    if quarter and zeros[0] == quarter and zeros[1] > 0.9 * quarter > zeros[3]:
        return "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > max(len(sample) / 10, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
