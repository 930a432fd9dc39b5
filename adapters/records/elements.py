"""Read XML elements by their local names, since exports often lack the namespace or use another."""

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, TypeAlias

from rewriting.heritage.record import Text, language_tag, tidy

if TYPE_CHECKING:
    from lxml.etree import _Element

Element: TypeAlias = "_Element"

XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"


@cache
def in_any_namespace(names: str) -> tuple[str, ...]:
    return tuple(f"{{*}}{name}" for name in names.split())


def below(element: Element, names: str) -> Iterator[Element]:
    return element.iterdescendants(*in_any_namespace(names))


def children(element: Element, names: str) -> Iterator[Element]:
    return element.iterchildren(*in_any_namespace(names))


def name_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def attribute(element: Element, name: str) -> str:
    return next((str(value).strip() for key, value in element.items() if str(key).rpartition("}")[2] == name), "")


def content(element: Element) -> str:
    return tidy("".join(map(str, element.itertext())) if len(element) else element.text or "")


def first_content(element: Element, names: str) -> str:
    return next(filter(None, map(content, below(element, names))), "")


def texts(elements: Iterator[Element] | list[Element], default_language: str) -> tuple[Text, ...]:
    found = (Text(text, _language(element, default_language)) for element in elements if (text := content(element)))
    return tuple(dict.fromkeys(found))


def _language(element: "Element | None", default: str) -> str:
    while element is not None:
        if (tag := element.get(XML_LANG)) is not None:
            return language_tag(tag)
        element = element.getparent()
    return default
