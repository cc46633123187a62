"""Untrusted bytes as a JSON value, within the limits on size."""

from __future__ import annotations

import io
import json
from collections import Counter
from typing import Any

from rigorous.certificate.limits import MAX_BYTES, MAX_NESTING, MAX_VALUES
from rigorous.files import FilePath
from rigorous.model.errors import InputError, brief
from rigorous.model.text import decode

_GZIP_MARK = b"\x1f\x8b"
_BLOCK = 1 << 20
NESTED_TOO_DEEP = f"it is nested past the limit of {MAX_NESTING} levels"


class Malformed(Exception):
    """The certificate is not written in the format, or is past a limit. The message does not name the file."""


class Packed:
    """A JSON value that is kept as text until it is needed, because it takes several times the memory as objects."""

    def __init__(self, value: object):
        # One inside another has no place in the format; it becomes null, which is refused in its turn.
        self._text = json.dumps(value, separators=(",", ":"), default=lambda _: None)

    def unpacked(self) -> object:
        try:
            return json.loads(self._text)
        except RecursionError:
            raise Malformed(NESTED_TOO_DEEP) from None


def file_content(path: FilePath) -> bytes:
    try:
        with open(path, "rb") as file:
            return _limited(file, "the file")
    except (OSError, ValueError) as error:
        raise Malformed(f"it cannot be read: {getattr(error, 'strerror', None) or error}") from None


def json_value(data: bytes) -> object:
    """The value in JSON text of any usual encoding, gzipped or not. Each proof's `steps` are Packed."""
    if len(data) > MAX_BYTES:
        raise _too_large("it")
    try:
        text = decode(_gunzipped(data) if data.startswith(_GZIP_MARK) else data, "")
    except InputError:
        raise Malformed("it is damaged, or is neither JSON text nor gzip") from None
    if sum(map(text.count, ",[{")) > MAX_VALUES:
        raise Malformed(f"it is past the limit of {MAX_VALUES:,} values")
    try:
        return json.loads(text, object_pairs_hook=_members)
    except json.JSONDecodeError as error:
        raise Malformed(_syntax_fault(text, error)) from None
    except RecursionError:
        raise Malformed(NESTED_TOO_DEEP) from None
    except ValueError:
        raise Malformed("a number in it is past the limit on digits") from None


def _limited(stream: io.BufferedIOBase, subject: str) -> bytes:
    content = io.BytesIO()
    while block := stream.read(_BLOCK):
        if content.tell() + len(block) > MAX_BYTES:
            raise _too_large(subject)
        content.write(block)
    return content.getvalue()


def _too_large(subject: str) -> Malformed:
    return Malformed(f"{subject} is larger than the limit of {MAX_BYTES:,} bytes")


def _gunzipped(data: bytes) -> bytes:
    import gzip
    import zlib

    try:
        return _limited(gzip.GzipFile(fileobj=io.BytesIO(data)), "its content, after gunzip,")
    except EOFError:
        raise Malformed("the gzip data is cut short. Copy the file again") from None
    except (OSError, zlib.error):
        raise Malformed("the gzip data is damaged. Copy the file again, as binary") from None


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise Malformed(f'the key "{brief(key)}" appears twice in one object')
    # A model may have variables of these names, but their values are never JSON numbers.
    if "steps" in members and isinstance(members.get("precision"), int):
        members["steps"] = Packed(members["steps"])
    return members


def _syntax_fault(text: str, error: json.JSONDecodeError) -> str:
    if not text.lstrip().startswith("{"):
        return (
            "it is not a certificate, which is one JSON object. `rigorous verify MODEL --certificate FILE` writes one"
        )
    if not text.rstrip().endswith("}") or error.pos >= len(text.rstrip()):
        return f"the JSON text is cut short or damaged at line {error.lineno}. Copy the file again"
    return f"it is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg.removesuffix(' at')})"
