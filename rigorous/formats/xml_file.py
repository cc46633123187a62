"""XML as a small tree whose elements know their lines. Entities and outside references are refused."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl, Locator

from defusedxml import DefusedXmlException
from defusedxml.sax import parseString

from rigorous.formats.foreign import Snippet
from rigorous.model.errors import InputError, brief, error_at
from rigorous.model.limits import MAX_MODEL_SIZE
from rigorous.model.text import read_text

# The text is decoded already, so the encoding that it declares no longer applies.
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    source: str
    line: int
    children: list[Element] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    def all(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def attribute(self, name: str) -> Snippet:
        if name not in self.attributes:
            raise self.error(f'<{brief(self.tag)}> has no {name}. Add {name}="...".')
        return Snippet.of(self.source, self.line, self.attributes[name]).part(0)

    def content(self) -> Snippet:
        if self.children:
            raise self.children[0].error(f"<{brief(self.tag)}> holds only text. Write < as &lt; and & as &amp;.")
        return Snippet.of(self.source, self.line, "".join(self.pieces)).part(0)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.source}, line {self.line}: {cause}")


def read_xml(path: str) -> Element:
    """The root element. Raises InputError."""
    text = read_text(path, MAX_MODEL_SIZE)
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    builder = _TreeBuilder(path)
    try:
        parseString(text.encode(), builder)
    except SAXParseException as error:
        line_start = sum(len(line) + 1 for line in text.split("\n")[: (error.getLineNumber() or 1) - 1])
        cause = f"this is not valid XML ({error.getMessage()}). Close each tag, and write < as &lt; and & as &amp;."
        raise error_at(path, text, line_start + (error.getColumnNumber() or 0), cause) from None
    except DefusedXmlException:
        raise InputError(f"{path}: XML entities and outside references are not read. Remove the DOCTYPE.") from None
    return builder.open[0].children[0]


class _TreeBuilder(ContentHandler):
    locator: Locator

    def __init__(self, source: str):
        super().__init__()
        self.open = [Element("", {}, source, 1)]

    def setDocumentLocator(self, locator: Locator) -> None:
        self.locator = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        parent = self.open[-1]
        element = Element(
            name.rpartition(":")[2], dict(attrs.items()), parent.source, self.locator.getLineNumber() or 1
        )
        parent.children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()

    def characters(self, content: str) -> None:
        self.open[-1].pieces.append(content)
